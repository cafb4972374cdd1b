/* The guard: one document's limits and counters. It knows neither libexpat nor Python.
   A check returns false once it has refused the document, and the refusal is final. */
#ifndef HX_GUARD_H
#define HX_GUARD_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "limit_table.h"

typedef struct {
  /* What the checks compare with: the limit, or the peak so far while measuring. */
  uint64_t bound[HX_LIMIT_COUNT];
  long long setting[HX_LIMIT_COUNT];
  /* Markup of up to this many UTF-8 bytes cannot break a limit on its parts. */
  uint64_t harmless_size;
  unsigned revision; /* changes with the settings */
  bool measuring;
  bool refused;
  hx_limit broken;
  long long broken_setting;

  uint64_t input;
  uint64_t expansions;
  uint64_t loads;
  uint64_t depth;
  uint64_t children; /* of the open element */
  uint64_t text;     /* the current run */
  uint64_t record;
  uint64_t added;  /* output that libexpat's own accounting misses */
  uint64_t excess; /* see hx_guard_charge */
} hx_guard;

/* The process defaults, which new guards start from. */
extern long long hx_default_settings[HX_LIMIT_COUNT];

long long hx_least_setting(hx_limit limit);
long long hx_greatest_setting(hx_limit limit);
bool hx_valid_setting(hx_limit limit, long long value);

void hx_guard_configure(hx_guard *guard, const long long *settings);
void hx_guard_start_measuring(hx_guard *guard);
uint64_t hx_guard_limit(const hx_guard *guard, hx_limit limit);
bool hx_guard_refuse(hx_guard *guard, hx_limit limit);
bool hx_guard_past_bound(hx_guard *guard, hx_limit limit, uint64_t value);

static inline bool hx_within(hx_guard *guard, hx_limit limit, uint64_t value) {
  return value <= guard->bound[limit] || hx_guard_past_bound(guard, limit, value);
}

/* How much more a counter that stands at `used` may grow. */
static inline uint64_t hx_guard_room(const hx_guard *guard, hx_limit limit, uint64_t used) {
  const uint64_t most = hx_guard_limit(guard, limit);
  return most > used ? most - used : 0;
}

/* ---- Structure. The counting is apart from the checks, for callers that test ahead. ---- */

/* Returns what hx_count_end needs to go back to the parent. The root is nobody's child. */
static inline uint64_t hx_count_start(hx_guard *guard) {
  const uint64_t siblings = guard->children + (guard->depth > 0);
  guard->depth++;
  guard->children = 0;
  guard->text = 0;
  return siblings;
}

static inline void hx_count_end(hx_guard *guard, uint64_t siblings) {
  guard->children = siblings;
  guard->text = 0;
  if (--guard->depth == 1)
    guard->record = 0;
}

/* A comment or a processing instruction. */
static inline void hx_count_leaf(hx_guard *guard) {
  guard->children++;
  guard->text = 0;
  if (guard->depth == 1)
    guard->record = 0;
}

/* `size` is not 0. */
static inline void hx_count_text(hx_guard *guard, uint64_t size) {
  guard->children += guard->text == 0;
  guard->text += size;
}

/* The size of the record once it holds a tag, comment or PI of `size` input bytes. */
static inline uint64_t hx_record_with(const hx_guard *guard, uint64_t size) {
  return guard->depth > 1 ? guard->record + size : guard->depth == 1 ? size : 0;
}

/* ---- Amplification ---- */

/* What ordinary documents stay under. Work beyond these is excess. */
#define HX_ORDINARY_STRING 128  /* weight of a namespace URI or a default value */
#define HX_ORDINARY_DEFAULTS 32 /* cost of the defaults applied to a tag, for each of its bytes */
#define HX_ORDINARY_DECLARED 64 /* attributes declared for one element */

/* Costs, in bytes of output, roughly as the memory or time that the work takes downstream. */
#define HX_COST_DECLARED 4
#define HX_COST_PUNCTUATION 4 /* the space, equals sign and quotes of an attribute */
#define HX_COST_OBJECT 64
#define HX_COST_DECLARATION 128
#define HX_COST_NODE 256 /* that an entity makes */
#define HX_COST_ENTITY 256
#define HX_COST_ATTLIST 1024

/* The memory that a string takes in Python, where one wide character widens them all. */
uint64_t hx_weight(const char *utf8, size_t size);

static inline uint64_t hx_beyond(uint64_t value, uint64_t ordinary) {
  return value > ordinary ? value - ordinary : 0;
}

void hx_guard_charge(hx_guard *guard, uint64_t output, uint64_t excess);

#endif
