/* Checks the parts of one piece of UTF-8 markup before libexpat does any work for it. */
#ifndef HX_MARKUP_H
#define HX_MARKUP_H

#include "guard.h"

typedef enum {
  HX_SHAPE_OPAQUE, /* has no limited parts */
  HX_SHAPE_MARKUP, /* a tag, comment, PI or reference, told apart by how it starts */
  HX_SHAPE_NAME,   /* of an element, in the DTD */
  HX_SHAPE_ATTRIBUTE_NAME,
  HX_SHAPE_ENTITY_NAME,
  HX_SHAPE_NOTATION_NAME,
  HX_SHAPE_IDENTIFIER, /* this and the next two are in quotes */
  HX_SHAPE_DEFAULT_VALUE,
  HX_SHAPE_ENTITY_VALUE
} hx_shape;

typedef struct {
  hx_guard *guard;
  bool namespaces;
  /* The piece goes on. It is refused only if no continuation could save it. */
  bool partial;
  /* The DTD may declare attributes whose white space collapses. */
  bool collapsing;
} hx_inspection;

/* Values count at their least possible size; the exact size is checked once they are expanded.
   Any bytes are safe to pass, well-formed or not. */
bool hx_inspect(const hx_inspection *how, hx_shape shape, const char *start, const char *end);

#endif
