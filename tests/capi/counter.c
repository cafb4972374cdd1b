/* A small extension on hardexpat's C API. */
#define PY_SSIZE_T_CLEAN
#include "hardexpat.h"

static const hardexpat_api *api;

static void XMLCALL on_start(void *count, const XML_Char *name, const XML_Char **attributes) {
  (void)name, (void)attributes;
  ++*(long *)count;
}

/* count(document[, feature, value]) -> (elements, error code, message, line) */
static PyObject *count(PyObject *module, PyObject *arguments) {
  const char *data;
  Py_ssize_t size;
  int feature = 0;
  long long value = 0, held = -2;
  long elements = 0;
  (void)module;
  if (!PyArg_ParseTuple(arguments, "y#|iL", &data, &size, &feature, &value))
    return NULL;
  XML_Parser parser = api->ParserCreate(NULL, NULL);
  if (!parser)
    return PyErr_NoMemory();
  if (feature && !(api->SetFeature(parser, feature, value) &&
                   api->GetFeature(parser, feature, &held) && held == value)) {
    api->ParserFree(parser);
    return PyErr_Format(PyExc_ValueError, "refused");
  }
  api->SetUserData(parser, &elements);
  api->SetElementHandler(parser, on_start, NULL);
  PyThreadState *const thread = PyEval_SaveThread();
  api->Parse(parser, data, (int)size, 1);
  PyEval_RestoreThread(thread);
  const enum XML_Error code = api->GetErrorCode(parser);
  PyObject *const result = Py_BuildValue("lizk", elements, (int)code, api->ErrorString(code),
                                         (unsigned long)api->GetCurrentLineNumber(parser));
  api->ParserFree(parser);
  return result;
}

static void XMLCALL stop_at_end(void *parser, const XML_Char *name) {
  (void)name;
  api->StopParser(parser);
}

/* stop(document) -> (status, message, line), having stopped at the first end tag */
static PyObject *stop(PyObject *module, PyObject *arguments) {
  const char *data;
  Py_ssize_t size;
  (void)module;
  if (!PyArg_ParseTuple(arguments, "y#", &data, &size))
    return NULL;
  XML_Parser parser = api->ParserCreate(NULL, NULL);
  if (!parser)
    return PyErr_NoMemory();
  api->SetUserData(parser, parser);
  api->SetElementHandler(parser, NULL, stop_at_end);
  const enum XML_Status status = api->Parse(parser, data, (int)size, 1);
  PyObject *const result =
      Py_BuildValue("izk", (int)status, api->ErrorString(api->GetErrorCode(parser)),
                    (unsigned long)api->GetCurrentLineNumber(parser));
  api->ParserFree(parser);
  return result;
}

/* swap_default(feature, value) -> the default before */
static PyObject *swap_default(PyObject *module, PyObject *arguments) {
  int feature;
  long long value, before;
  (void)module;
  if (!PyArg_ParseTuple(arguments, "iL", &feature, &value))
    return NULL;
  if (!api->GetFeatureDefault(feature, &before) || !api->SetFeatureDefault(feature, value))
    return PyErr_Format(PyExc_ValueError, "refused");
  return PyLong_FromLongLong(before);
}

static PyMethodDef methods[] = {{"count", count, METH_VARARGS, NULL},
                                {"stop", stop, METH_VARARGS, NULL},
                                {"swap_default", swap_default, METH_VARARGS, NULL},
                                {NULL, NULL, 0, NULL}};

static int start(PyObject *module) {
  (void)module;
  api = hardexpat_import();
  return api ? 0 : -1;
}

static PyModuleDef_Slot slots[] = {{Py_mod_exec, (void *)start}, {0, NULL}};
static PyModuleDef definition = {PyModuleDef_HEAD_INIT, .m_name = "counter", .m_methods = methods,
                                 .m_slots = slots};

PyMODINIT_FUNC PyInit_counter(void) { return PyModuleDef_Init(&definition); }
