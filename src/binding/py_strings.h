/* Python strings from UTF-8 that libexpat has validated. The caches are of a fixed size and
   rely on the GIL; those that outlive a parser hold only indentation. */
#ifndef HX_PY_STRINGS_H
#define HX_PY_STRINGS_H

#include <Python.h>

#include "short_bytes.h"
#include "utf8.h"

#define HX_HIGH_BITS 0x8080808080808080u

static inline bool hx_is_ascii(const char *s, size_t size) {
  uint64_t bits = 0;
  if (size >= 8) {
    bits = hx_word(s + size - 8);
    for (size_t i = 0; i + 8 < size; i += 8)
      bits |= hx_word(s + i);
  } else if (size >= 4) {
    bits = hx_half_word(s) | hx_half_word(s + size - 4);
  } else if (size) {
    bits = (unsigned char)(s[0] | s[size / 2] | s[size - 1]);
  }
  return !(bits & HX_HIGH_BITS);
}

/* Stays inside both buffers whatever the bytes are. */
#define HX_DEFINE_DECODER(name, type)                                                              \
  static void name(type *restrict to, const type *last, const unsigned char *restrict p,           \
                   const unsigned char *end) {                                                     \
    while (to < last && p < end) {                                                                 \
      Py_UCS4 c = *p++;                                                                            \
      if (c < 0x80) {                                                                              \
        *to++ = (type)c;                                                                           \
        while (last - to >= 16 && end - p >= 16 &&                                                 \
               !((hx_word((const char *)p) | hx_word((const char *)p + 8)) & HX_HIGH_BITS)) {      \
          for (int i = 0; i < 16; i++)                                                             \
            to[i] = p[i];                                                                          \
          to += 16, p += 16;                                                                       \
        }                                                                                          \
        continue;                                                                                  \
      }                                                                                            \
      if (c < 0xE0 && p < end) {                                                                   \
        c = (c & 0x1F) << 6 | (p[0] & 0x3F), p += 1;                                               \
      } else if (c < 0xF0 && end - p >= 2) {                                                       \
        c = (c & 0x0F) << 12 | (p[0] & 0x3F) << 6 | (p[1] & 0x3F), p += 2;                         \
      } else if (end - p >= 3) {                                                                   \
        c = (c & 0x07) << 18 | (p[0] & 0x3F) << 12 | (p[1] & 0x3F) << 6 | (p[2] & 0x3F), p += 3;   \
      }                                                                                            \
      *to++ = (type)c;                                                                             \
    }                                                                                              \
  }

HX_DEFINE_DECODER(hx_decode_ucs1, Py_UCS1)
HX_DEFINE_DECODER(hx_decode_ucs2, Py_UCS2)
HX_DEFINE_DECODER(hx_decode_ucs4, Py_UCS4)

/* Sizes the string first, where CPython's decoder would widen and shrink it as it goes. */
static PyObject *hx_wide_string(const char *s, size_t size) {
  const unsigned char *const p = (const unsigned char *)s;
  unsigned char highest = 0;
  const size_t length = hx_count_characters(s, size, &highest);
  const Py_UCS4 widest = highest < 0xC4 ? 0xFF : highest < 0xF0 ? 0xFFFF : 0x10FFFF;
  PyObject *const string = PyUnicode_New((Py_ssize_t)length, widest);
  if (!string)
    return NULL;
  void *const to = PyUnicode_DATA(string);
  if (widest == 0xFF)
    hx_decode_ucs1(to, (Py_UCS1 *)to + length, p, p + size);
  else if (widest == 0xFFFF)
    hx_decode_ucs2(to, (Py_UCS2 *)to + length, p, p + size);
  else
    hx_decode_ucs4(to, (Py_UCS4 *)to + length, p, p + size);
  return string;
}

static inline char *hx_ascii_of(PyObject *compact) {
  return (char *)((PyASCIIObject *)compact + 1);
}

static inline PyObject *hx_string(const char *s, size_t size) {
  if (!hx_is_ascii(s, size))
    return size == 2 ? PyUnicode_DecodeUTF8(s, 2, NULL) : hx_wide_string(s, size);
  /* CPython shares the strings of one Latin-1 character. */
  if (size == 1)
    return PyUnicode_FromOrdinal(*s);
  PyObject *const string = PyUnicode_New((Py_ssize_t)size, 0x7F);
  if (string)
    hx_copy_bytes(hx_ascii_of(string), s, size);
  return string;
}

/* ---- Indentation: a line end, then spaces or tabs ---- */

#define HX_DEEPEST_INDENT 64

static inline PyObject *hx_text(const char *s, size_t size) {
  static PyObject *indents[2][HX_DEEPEST_INDENT];
  if (size < 2 || size >= HX_DEEPEST_INDENT || s[0] != '\n' || (s[1] != ' ' && s[1] != '\t') ||
      !hx_same_bytes(s + 1, s + 2, size - 2))
    return hx_string(s, size);
  PyObject **const slot = &indents[s[1] == '\t'][size];
  if (!*slot)
    *slot = hx_string(s, size);
  return Py_XNewRef(*slot);
}

/* ---- Short values, which one tree can share. They are the document's own, so each parser has
   its own cache, and only once the document has proved large enough to gain by it. ---- */

#define HX_VALUE_SLOT_BITS 10
#define HX_LONGEST_SHARED_VALUE 16
#define HX_VALUES_BEFORE_CACHE 256

typedef struct {
  PyObject **slots;
  size_t seen;
} hx_value_cache;

static inline PyObject *hx_shared_value(hx_value_cache *cache, const char *s, size_t size) {
  if (size < 2 || size > HX_LONGEST_SHARED_VALUE)
    return hx_text(s, size);
  if (!cache->slots) {
    if (++cache->seen == HX_VALUES_BEFORE_CACHE)
      cache->slots = PyMem_Calloc(1 << HX_VALUE_SLOT_BITS, sizeof *cache->slots);
    return hx_text(s, size);
  }
  PyObject **const slot = &cache->slots[hx_slot_hash(s, size) >> (64 - HX_VALUE_SLOT_BITS)];
  if (*slot && (size_t)PyUnicode_GET_LENGTH(*slot) == size &&
      hx_same_bytes(hx_ascii_of(*slot), s, size))
    return Py_NewRef(*slot);
  PyObject *const value = hx_string(s, size);
  if (value && PyUnicode_IS_COMPACT_ASCII(value))
    Py_XSETREF(*slot, Py_NewRef(value));
  return value;
}

static void hx_forget_values(hx_value_cache *cache) {
  for (size_t i = 0; cache->slots && i < 1 << HX_VALUE_SLOT_BITS; i++)
    Py_XDECREF(cache->slots[i]);
  PyMem_Free(cache->slots);
}

#endif
