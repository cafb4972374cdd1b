/* Makes instances of Python classes without running their code. Where a class keeps each of its
   __slots__ is read from the class, so nothing here depends on a layout. */
#ifndef HX_PY_NODES_H
#define HX_PY_NODES_H

#include <Python.h>
#include <structmember.h>

/* What the class or a base holds under the name, with no descriptor run. Borrowed, or NULL. */
#define hx_class_member(cls, name) _PyType_Lookup((PyTypeObject *)(cls), name)

/* Changes when the class or a base does. 0 while it has none, which a look-up mostly mends. */
#define hx_class_version(cls) (((PyTypeObject *)(cls))->tp_version_tag)

static Py_ssize_t hx_field_offset(PyObject *cls, PyObject *name) {
  PyObject *const field = PyType_Check(cls) ? hx_class_member(cls, name) : NULL;
  if (field && Py_IS_TYPE(field, &PyMemberDescr_Type) &&
      PyType_IsSubtype((PyTypeObject *)cls, PyDescr_TYPE(field))) {
    const PyMemberDef *const member = ((PyMemberDescrObject *)field)->d_member;
    if (member->type == T_OBJECT_EX && member->flags == 0)
      return member->offset;
  }
  PyErr_Format(PyExc_TypeError, "%R is not one of the __slots__ of %R", name, cls);
  return -1;
}

/* Whether zeroed memory is a valid instance, as it is for a plain subclass of object or list. */
static int hx_is_plain_subclass(PyObject *cls, PyObject *base) {
  return PyType_CheckExact(cls) && PyType_IsSubtype((PyTypeObject *)cls, (PyTypeObject *)base) &&
         ((PyTypeObject *)cls)->tp_new == ((PyTypeObject *)base)->tp_new;
}

static inline PyObject *hx_allocate(PyObject *cls) {
  return ((PyTypeObject *)cls)->tp_alloc((PyTypeObject *)cls, 0);
}

/* Unlike hx_allocate, this readies the instance for attributes that are not slots. */
static inline PyObject *hx_construct(PyObject *cls, PyObject *no_arguments) {
  return PyBaseObject_Type.tp_new((PyTypeObject *)cls, no_arguments, NULL);
}

/* Whether the caller's reference is the only one, weak ones included. */
static inline int hx_is_unshared(PyObject *instance) {
  const Py_ssize_t offset = Py_TYPE(instance)->tp_weaklistoffset;
  return Py_REFCNT(instance) == 1 && !(offset && *(PyObject **)((char *)instance + offset));
}

#define hx_field(node, offset) (*(PyObject **)((char *)(node) + (offset)))

/* For a field that is still empty. */
static inline void hx_fill(PyObject *node, Py_ssize_t offset, PyObject *value) {
  hx_field(node, offset) = Py_NewRef(value);
}

static inline void hx_refill(PyObject *node, Py_ssize_t offset, PyObject *value) {
  Py_XSETREF(hx_field(node, offset), Py_NewRef(value));
}

#endif
