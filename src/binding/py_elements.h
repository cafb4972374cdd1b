/* Builds the standard library's Element through the slots of its type. Nothing here depends on
   the private layout of an Element. */
#ifndef HX_PY_ELEMENTS_H
#define HX_PY_ELEMENTS_H

#include <Python.h>
#include <string.h>

static struct {
  PyTypeObject *type;
  PyObject *no_arguments;
  PyObject *append;
  PyCFunction direct_append; /* where append takes its one argument directly */
  const PyGetSetDef *tag, *attrib, *text, *tail;
} hx_element;

static const PyGetSetDef *hx_find_setter(const PyTypeObject *type, const char *name) {
  for (const PyGetSetDef *field = type->tp_getset; field && field->name; field++)
    if (strcmp(field->name, name) == 0 && field->set)
      return field;
  return NULL;
}

/* Returns 0 if the type is not the one written in C. */
static int hx_learn_element_type(PyObject *element_type) {
  PyTypeObject *const type = (PyTypeObject *)element_type;
  if (!PyType_Check(element_type) || !(hx_element.tag = hx_find_setter(type, "tag")) ||
      !(hx_element.attrib = hx_find_setter(type, "attrib")) ||
      !(hx_element.text = hx_find_setter(type, "text")) ||
      !(hx_element.tail = hx_find_setter(type, "tail")))
    return 0;
  if (!(hx_element.no_arguments = PyTuple_New(0)) ||
      !(hx_element.append = PyObject_GetAttrString(element_type, "append")))
    return -1;
  for (const PyMethodDef *method = type->tp_methods; method && method->ml_name; method++)
    if (strcmp(method->ml_name, "append") == 0 && method->ml_flags == METH_O)
      hx_element.direct_append = method->ml_meth;
  hx_element.type = (PyTypeObject *)Py_NewRef(element_type);
  return 1;
}

#define HX_SET(field, element, value)                                                              \
  hx_element.field->set(element, value, hx_element.field->closure)
#define hx_set_attrib(element, value) HX_SET(attrib, element, value)
#define hx_set_text(element, value) HX_SET(text, element, value)
#define hx_set_tail(element, value) HX_SET(tail, element, value)

#define HX_GET(field, element) hx_element.field->get(element, hx_element.field->closure)
#define hx_get_text(element) HX_GET(text, element)
#define hx_get_tail(element) HX_GET(tail, element)

static inline PyObject *hx_new_element(PyObject *tag) {
  PyObject *element = hx_element.type->tp_new(hx_element.type, hx_element.no_arguments, NULL);
  if (element && HX_SET(tag, element, tag) < 0)
    Py_CLEAR(element);
  return element;
}

static inline int hx_append_child(PyObject *parent, PyObject *child) {
  PyObject *const arguments[] = {parent, child};
  PyObject *const result = hx_element.direct_append
                               ? hx_element.direct_append(parent, child)
                               : PyObject_Vectorcall(hx_element.append, arguments, 2, NULL);
  Py_XDECREF(result);
  return result ? 0 : -1;
}

static int hx_visit_into(PyObject *held, void *list) { return PyList_Append(list, held); }

/* What the part of an object that belongs to `base` refers to, as it tells the collector. */
static PyObject *hx_held_by(PyObject *object, PyObject *base) {
  PyTypeObject *const type = (PyTypeObject *)base;
  PyObject *held = PyList_New(0);
  if (held && PyType_Check(base) && PyObject_TypeCheck(object, type) && type->tp_traverse &&
      type->tp_traverse(object, hx_visit_into, held))
    Py_CLEAR(held);
  return held;
}

#endif
