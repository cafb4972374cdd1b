/* The state of one evaluation, and what the engine's files offer each other.
 *
 * A failure sets a Python exception and returns -1, NULL or FAILED_NODE. Strings are owned
 * references to exact str objects. Anything that spends steps may run Python code, which may
 * change the tree, so no borrowed reference is held across it. */
#ifndef XP_ENGINE_H
#define XP_ENGINE_H

#include "expression.h"

#if defined(__GNUC__) && !defined(_WIN32)
#pragma GCC visibility push(hidden)
#endif

/* The tariff. A step stands for about 25 ns at most; benchmarks/xpath.py checks each rate. */
enum {
    BYTES_HELD_PER_STEP = 6, /* bounds memory: 20 million steps can allocate 120 MB */
    BYTES_COMPARED_PER_STEP = 32,
    CHARACTERS_PER_STEP = 4,
    DICT_GAPS_PER_STEP = 8,
    STEPS_PER_OBJECT = 4,    /* making and freeing a small Python object */
    STEPS_PER_HASH_ENTRY = 24
};

/* A node is a record (its upper half) and a part of it. The parts sort in document order. */
typedef uint64_t Node;
#define PART_SELF 0u /* attributes lie between this and PART_TEXT */
#define PART_TEXT 0xFFFFFFFEu
#define PART_TAIL 0xFFFFFFFFu
#define NO_NODE UINT64_MAX
#define FAILED_NODE (UINT64_MAX - 1)

#define UNREAD_RECORD 0u /* record 0 is a root, so it is nobody's child or sibling */
#define NO_RECORD UINT32_MAX

typedef enum { KIND_ROOT, KIND_ELEMENT, KIND_COMMENT, KIND_PI, KIND_ATTRIBUTE, KIND_TEXT } Kind;
typedef enum { ATTRIBUTES_UNREAD, ATTRIBUTES_NONE, ATTRIBUTES_SOME } Attributes;

/* An Element at one place in the tree, with the links that it lacks. Made on the first visit. */
typedef struct {
    PyObject *element; /* NULL for a root */
    uint32_t parent, first_child, previous, next;
    uint32_t index, depth, child_count;
    uint32_t mark;   /* the last sweep that came by */
    uint32_t digest; /* of its tag; 0 if that is not a plain str */
    uint8_t kind, attributes;
} Record;

typedef struct { uint32_t start, end; } Rank;
typedef struct { Node node; size_t position, size; } Context;

typedef struct {
    XpType type;
    PyObject *value;
    size_t start, count; /* where a node-set lies, at the bottom of the node stack */
} Variable;

/* All that a comparison needs to know about one of its two node-sets. */
typedef struct {
    Node root;         /* of the tree for which this was made; NO_NODE if it was not */
    PyObject *first;   /* the first node's string-value */
    PyObject *all;     /* for =, the set of the values, where they differ */
    bool varied;
    double least, greatest;
} Summary;

typedef struct {
    int64_t fuel, reserve, max_steps; /* `fuel` runs out at the next pause */
    Record *records;
    size_t record_count, record_capacity;
    uint32_t last_root, sweep;
    Rank *ranks;
    size_t ranked_count, rank_capacity, unranked_work;
    Node *nodes; /* a stack: an expression leaves its node-set on top, in document order */
    size_t node_count, node_capacity;
    PyObject **pieces; /* a stack of strings waiting to be joined */
    size_t piece_count, piece_capacity;
    char *scratch;
    size_t scratch_capacity;
    Variable *variables;
    Summary *joins;
    PyObject *ids; /* xml:id to record, in the tree of `ids_root` */
    Node ids_root;
} Engine;

extern XpHost xp_host;

static inline Node make_node(uint32_t record, uint32_t part) { return (Node)record << 32 | part; }
static inline uint32_t record_number(Node node) { return (uint32_t)(node >> 32); }
static inline uint32_t part_of(Node node) { return (uint32_t)node; }
static inline bool is_node(Node node) { return node < FAILED_NODE; }
static inline bool is_space(Py_UCS4 c) { return c == ' ' || c == '\n' || c == '\t' || c == '\r'; }
static inline Py_ssize_t length_of(PyObject *text) { return PyUnicode_GET_LENGTH(text); }
static inline size_t bytes_of(PyObject *text) {
    return (size_t)length_of(text) * PyUnicode_KIND(text);
}
static inline XpType type_of(const Engine *engine, const XpExpr *expr) {
    return expr->type == XP_UNTYPED ? engine->variables[expr->slot].type : expr->type;
}

/* budget.c */
void xp_start_budget(Engine *engine, int64_t max_steps);
int xp_refuel(Engine *engine);
int xp_refuse(Engine *engine, const char *reason);
void *xp_grow(Engine *engine, void *array, size_t *capacity, size_t needed, size_t item_size);
int xp_reserve_nodes(Engine *engine, size_t extra);

static inline int spend(Engine *engine, size_t steps) {
    engine->fuel -= (int64_t)steps;
    return engine->fuel >= 0 ? 0 : xp_refuel(engine);
}

static inline int push_node(Engine *engine, Node node) {
    if (engine->node_count == engine->node_capacity && xp_reserve_nodes(engine, 1) < 0)
        return -1;
    engine->nodes[engine->node_count++] = node;
    return 0;
}

/* order.c: both leave the stack from `start` up in document order, without duplicates. */
int xp_sort(Engine *engine, size_t start);
int xp_merge(Engine *engine, size_t start, size_t middle);

/* paths.c and evaluate.c. `wanted` lets a search stop early: the result holds at least that
 * many of the first nodes, or for ANY_NODE is empty only if the whole set is. */
#define ALL_NODES SIZE_MAX
#define ANY_NODE 0
int xp_path(Engine *engine, const XpExpr *path, const Context *context, size_t wanted);
int xp_filter(Engine *engine, const XpExpr *filter, const Context *context);
int xp_nodes(Engine *engine, const XpExpr *expr, const Context *context, size_t wanted);
Node xp_first_node(Engine *engine, const XpExpr *expr, const Context *context);
int xp_boolean(Engine *engine, const XpExpr *expr, const Context *context);
int xp_number(Engine *engine, const XpExpr *expr, const Context *context, double *result);
PyObject *xp_string(Engine *engine, const XpExpr *expr, const Context *context);

/* compare.c */
int xp_compare(Engine *engine, const XpExpr *chain, const Context *context);
void xp_clear_summary(Summary *summary);

/* functions.c */
int xp_boolean_function(Engine *engine, const XpExpr *call, const Context *context);
int xp_number_function(Engine *engine, const XpExpr *call, const Context *context, double *result);
PyObject *xp_string_function(Engine *engine, const XpExpr *call, const Context *context);

/* ids.c */
int xp_id(Engine *engine, const XpExpr *argument, const Context *context);

/* variables.c */
int xp_bind_variables(Engine *engine, PyObject *values);

/* strings.c */
#define NOT_FOUND (-2)
PyObject *xp_slice(Engine *engine, PyObject *text, Py_ssize_t start, Py_ssize_t end);
int xp_push_piece(Engine *engine, PyObject *piece); /* takes the reference; passes on a NULL */
PyObject *xp_join_pieces(Engine *engine, size_t start);
int xp_starts_with(Engine *engine, PyObject *text, PyObject *prefix);
Py_ssize_t xp_find(Engine *engine, PyObject *text, PyObject *part);
PyObject *xp_normalize_space(Engine *engine, PyObject *text);
PyObject *xp_translate(Engine *engine, PyObject *text, PyObject *from, PyObject *to);
char *xp_scratch(Engine *engine, size_t size);

static inline int strings_equal(Engine *engine, PyObject *a, PyObject *b) {
    if (a == b)
        return 1;
    return length_of(a) == length_of(b) ? xp_starts_with(engine, a, b) : 0;
}

/* numbers.c */
int xp_parse_number(Engine *engine, PyObject *text, double *result); /* takes `text`, as above */
PyObject *xp_format_number(Engine *engine, double number);
int xp_calculate(Engine *engine, XpOperator op, double *left, double right);
double xp_round(double number);

/* tree.c and content.c */
#include "tree.h"

#if defined(__GNUC__) && !defined(_WIN32)
#pragma GCC visibility pop
#endif

#endif
