/* The shape of the tree. Records are made as a walk reaches them, so a small query on a large
 * tree stays small. An Element that stands in two places gets two records. */
#include "engine.h"

enum { FIRST_CYCLE_CHECK = 32 };

static int classify(PyObject *element) {
    PyObject *tag = read_field(xp_access.tag, element);
    if (tag == NULL)
        return -1;
    int kind = -1;
    if (PyUnicode_Check(tag))
        kind = KIND_ELEMENT;
    else if (tag == xp_host.comment_tag)
        kind = KIND_COMMENT;
    else if (tag == xp_host.pi_tag)
        kind = KIND_PI;
    else if (PyObject_TypeCheck(tag, (PyTypeObject *)xp_host.qname_type))
        kind = KIND_ELEMENT;
    else
        PyErr_Format(xp_host.evaluation_error, "the tree has a tag of type %.100s, not str",
                     Py_TYPE(tag)->tp_name);
    Py_DECREF(tag);
    return kind;
}

static int grow_records(Engine *engine) {
    if (engine->record_count >= NO_RECORD / 4) { /* two ranks each must fit in 32 bits */
        PyErr_NoMemory();
        return -1;
    }
    Record *records = xp_grow(engine, engine->records, &engine->record_capacity,
                              engine->record_count + 1, sizeof(Record));
    if (records == NULL)
        return -1;
    engine->records = records;
    return 0;
}

/* Takes the reference to `element`. */
static inline Node add_child(Engine *engine, PyObject *element, uint32_t parent,
                             uint32_t previous, uint32_t index) {
    int kind = classify(element);
    if (kind < 0 ||
        (engine->record_count == engine->record_capacity && grow_records(engine) < 0)) {
        Py_DECREF(element);
        return FAILED_NODE;
    }
    uint32_t number = (uint32_t)engine->record_count++;
    Record *records = engine->records;
    records[number] = (Record){
        .element = element,
        .parent = parent,
        .first_child = xp_access.length(element) ? UNREAD_RECORD : NO_RECORD,
        .previous = previous,
        .index = index,
        .depth = records[parent].depth + 1,
        .kind = (uint8_t)kind,
    };
    if (previous == NO_RECORD)
        records[parent].first_child = number;
    else
        records[previous].next = number;
    return make_node(number, PART_SELF);
}

/* Gives the element a root node of its own, after any other trees. Returns the element's node. */
Node xp_add_tree(Engine *engine, PyObject *element) {
    if (engine->record_count == engine->record_capacity && grow_records(engine) < 0)
        return FAILED_NODE;
    uint32_t root = (uint32_t)engine->record_count++;
    engine->records[root] = (Record){
        .parent = NO_RECORD, .previous = NO_RECORD, .index = root, .kind = KIND_ROOT};
    engine->records[engine->last_root].next = root;
    engine->last_root = root;
    return add_child(engine, Py_NewRef(element), root, NO_RECORD, 0);
}

/* A walk round a cycle gets ever deeper, so it is enough to look whenever the depth doubles. */
static int check_for_cycle(Engine *engine, uint32_t number) {
    uint32_t depth = engine->records[number].depth;
    if (depth < FIRST_CYCLE_CHECK || (depth & (depth - 1)) != 0)
        return 0;
    if (spend(engine, depth) < 0)
        return -1;
    const Record *records = engine->records;
    for (uint32_t up = records[number].parent; up != NO_RECORD; up = records[up].parent)
        if (records[up].element == records[number].element)
            return xp_refuse(engine, "an element contains itself, so the tree has no end");
    return 0;
}

/* Reads the child after `previous`, or the first if that is NO_RECORD. */
Node xp_read_child(Engine *engine, uint32_t parent, uint32_t previous) {
    if (previous == NO_RECORD && check_for_cycle(engine, parent) < 0)
        return FAILED_NODE;
    Record *records = engine->records;
    uint32_t index = previous == NO_RECORD ? 0 : records[previous].index + 1;
    if ((Py_ssize_t)index >= xp_access.length(records[parent].element)) {
        if (previous != NO_RECORD)
            records[previous].next = NO_RECORD;
        return NO_NODE;
    }
    PyObject *child = xp_access.child(records[parent].element, index);
    if (child == NULL)
        return FAILED_NODE;
    if (!PyObject_TypeCheck(child, (PyTypeObject *)xp_host.element_type)) {
        PyErr_Format(xp_host.evaluation_error, "the tree has a child of type %.100s, not Element",
                     Py_TYPE(child)->tp_name);
        Py_DECREF(child);
        return FAILED_NODE;
    }
    return add_child(engine, child, parent, previous, index);
}

Node xp_root(Engine *engine, Node node) {
    if (engine->last_root == 0)
        return make_node(0, PART_SELF);
    uint32_t number = record_number(node);
    if (spend(engine, engine->records[number].depth) < 0)
        return FAILED_NODE;
    while (engine->records[number].parent != NO_RECORD)
        number = engine->records[number].parent;
    return make_node(number, PART_SELF);
}

/* The last of `parent`'s children up to the record `child` (or NO_RECORD) and its tail. */
static Node last_up_to(Engine *engine, uint32_t parent, uint32_t child, bool texts) {
    texts = texts && engine->records[parent].kind == KIND_ELEMENT;
    if (child == NO_RECORD)
        return texts ? text_node(engine, parent, PART_TEXT) : NO_NODE;
    Node tail = texts ? text_node(engine, child, PART_TAIL) : NO_NODE;
    return tail != NO_NODE ? tail : make_node(child, PART_SELF);
}

Node xp_previous_sibling(Engine *engine, Node node, bool texts) {
    if (part_of(node) == PART_TAIL)
        return make_node(record_number(node), PART_SELF);
    const Record *record = record_of(engine, node);
    if (part_of(node) != PART_SELF || record->kind == KIND_ROOT)
        return NO_NODE;
    return last_up_to(engine, record->parent, record->previous, texts);
}

Node xp_last_child(Engine *engine, Node node, bool texts) {
    if (kind_of(engine, node) > KIND_ELEMENT)
        return NO_NODE;
    uint32_t last = NO_RECORD;
    Node child = first_child(engine, node, false);
    for (; is_node(child); child = next_sibling(engine, child, false)) {
        if (spend(engine, 1) < 0)
            return FAILED_NODE;
        last = record_number(child);
    }
    return child == FAILED_NODE ? child : last_up_to(engine, record_number(node), last, texts);
}
