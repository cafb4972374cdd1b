/* Names as Python strings, in a time that does not depend on the length of their namespace.
   The cache is of a fixed size, serves the whole process and relies on the GIL. */
#ifndef HX_PY_NAMES_H
#define HX_PY_NAMES_H

#include "hooks/tag.h"
#include "py_strings.h"

#define HX_NAME_SLOT_BITS 11
#define HX_LONGEST_CACHED_NAME 200

/* A separator, and these. */
enum { HX_WITH_PREFIX = 1 << 8, HX_IN_BRACES = 1 << 9 };
typedef unsigned hx_style;

static inline hx_style hx_style_of(XML_Parser parser) {
  const hx_spelling spelling = XML_GetSpelling(parser);
  /* Without a separator, libexpat's string ends before the prefix. */
  return (unsigned char)spelling.separator |
         (spelling.prefixed && spelling.separator ? HX_WITH_PREFIX : 0);
}

typedef struct {
  PyObject *name;
  PyObject *uri;    /* or NULL */
  const char *rest; /* of the name's UTF-8, from the local part on */
  uint16_t size, style;
  uint32_t interned_in; /* the call of Parse that has last found it in its parser's dict */
} hx_name_slot;

static hx_name_slot hx_name_slots[1 << HX_NAME_SLOT_BITS];

static void hx_dispose_kept(void *kept) { Py_DECREF((PyObject *)kept); }

static PyObject *hx_symbol_string(hx_symbol *symbol);

/* What tells a name from others, but for its bytes. */
typedef struct {
  hx_name_slot *slot;
  size_t local, prefix; /* the sizes of those parts, where they are spelled */
  hx_style style;
} hx_name_key;

HX_INLINE hx_name_key hx_key_of(const hx_name *name, hx_style style) {
  hx_name_key key = {NULL, (size_t)(name->end - name->local), 0, 0};
  uint64_t hash = hx_slot_hash(name->local, key.local);
  if (name->space) {
    key.prefix = style & HX_WITH_PREFIX ? (size_t)(name->local - name->start) : 0;
    key.style = style;
    hash += name->space->hash + ((uint64_t)style << 53);
    if (key.prefix)
      hash += hx_slot_hash(name->start, key.prefix) * 3;
  }
  key.slot = &hx_name_slots[hash >> (64 - HX_NAME_SLOT_BITS)];
  return key;
}

HX_INLINE hx_name_slot *hx_slot_holding(const hx_name *name, hx_style style) {
  const hx_name_key key = hx_key_of(name, style);
  hx_name_slot *const slot = key.slot;
  return slot->size == key.local + key.prefix && slot->style == key.style &&
                 (name->space ? slot->uri && slot->uri == name->space->kept : !slot->uri) &&
                 hx_same_bytes(slot->rest, name->local, key.local) &&
                 (!key.prefix ||
                  (slot->rest[key.local] == (char)style &&
                   hx_same_bytes(slot->rest + key.local + 1, name->start, key.prefix - 1)))
             ? slot
             : NULL;
}

/* A borrowed reference, or NULL. */
HX_INLINE PyObject *hx_known_name(const hx_name *name, hx_style style) {
  if (name->kept)
    return *name->kept;
  const hx_name_slot *const slot = hx_slot_holding(name, style);
  return slot ? slot->name : NULL;
}

/* For a name that hx_known_name has missed. */
static PyObject *hx_spell_name(const hx_name *name, hx_style style) {
  const hx_name_key key = hx_key_of(name, style);
  if (!name->space)
    return hx_string(name->local, key.local);
  if (!name->kept && !name->space->kept) {
    PyObject *const uri = hx_symbol_string(name->space);
    if (!uri)
      return NULL;
    Py_DECREF(uri);
    if (hx_known_name(name, style))
      return Py_NewRef(key.slot->name);
  }
  char small[256];
  const size_t most = name->space->size + key.local + key.prefix + 2;
  char *const text = most <= sizeof small ? small : PyMem_Malloc(most);
  if (!text)
    return PyErr_NoMemory();
  char *to = text;
  *to = '{';
  to += (style & HX_IN_BRACES) != 0;
  memcpy(to, name->space->text, name->space->size);
  to += name->space->size;
  *to = (char)style;
  to += *to != '\0';
  hx_copy_bytes(to, name->local, key.local);
  to += key.local;
  if (key.prefix) {
    *to++ = (char)style;
    hx_copy_bytes(to, name->start, key.prefix - 1);
    to += key.prefix - 1;
  }
  PyObject *const spelled = hx_string(text, (size_t)(to - text));
  if (text != small)
    PyMem_Free(text);
  return spelled;
}

/* `spelled` is a str that equals what hx_spell_name gives. */
static int hx_keep_name(const hx_name *name, hx_style style, PyObject *spelled) {
  if (name->kept) {
    Py_XSETREF(*(PyObject **)name->kept, Py_NewRef(spelled));
    return 0;
  }
  const hx_name_key key = hx_key_of(name, style);
  if (PyUnicode_GET_LENGTH(spelled) > HX_LONGEST_CACHED_NAME)
    return 0;
  Py_ssize_t size;
  const char *const utf8 = PyUnicode_AsUTF8AndSize(spelled, &size);
  PyObject *const uri = utf8 && name->space ? hx_symbol_string(name->space) : NULL;
  if (!utf8 || (name->space && !uri))
    return -1;
  const hx_name_slot evicted = *key.slot;
  const size_t rest = key.local + key.prefix;
  *key.slot = (hx_name_slot){Py_NewRef(spelled),  uri, utf8 + size - rest, (uint16_t)rest,
                             (uint16_t)key.style, 0};
  Py_XDECREF(evicted.name);
  Py_XDECREF(evicted.uri);
  return 0;
}

/* A name in no namespace, or any string that is likely to come again. */
static PyObject *hx_plain_name(const char *text, size_t size) {
  const hx_name name = {text, text, text + size, NULL, NULL};
  PyObject *spelled = Py_XNewRef(hx_known_name(&name, 0));
  if (!spelled && (spelled = hx_string(text, size)) && hx_keep_name(&name, 0, spelled) < 0)
    Py_CLEAR(spelled);
  return spelled;
}

/* Small documents meet the same object, and with it the names that earlier ones have left. */
static PyObject *hx_symbol_string(hx_symbol *symbol) {
  if (!symbol->kept)
    symbol->kept = hx_plain_name(symbol->text, symbol->size);
  return Py_XNewRef((PyObject *)symbol->kept);
}

/* A default's value is built once. */
static PyObject *hx_default_value(const hx_attribute *attribute) {
  if (!*attribute->kept)
    *attribute->kept = hx_string(attribute->value, attribute->size);
  return Py_XNewRef((PyObject *)*attribute->kept);
}

#endif
