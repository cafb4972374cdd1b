# The language's vocabulary, and the limits on an expression.

cdef enum:
    MAX_LENGTH = 100000
    MAX_NESTING = 128  # bounds the recursion of both the compiler and the engine
    MAX_URI_CHARACTERS = 4000000  # each distinct prefixed name gets a copy of its URI
    UNBOUNDED = MAX_LENGTH

cdef str XML_NAMESPACE = "http://www.w3.org/XML/1998/namespace"

# precedence, chain, operator, type of the result
cdef dict OPERATORS = {
    "or": (1, OP_OR, BY_NOTHING, XP_BOOLEAN),
    "and": (2, OP_AND, BY_NOTHING, XP_BOOLEAN),
    "=": (3, OP_COMPARE, BY_EQ, XP_BOOLEAN),
    "!=": (3, OP_COMPARE, BY_NE, XP_BOOLEAN),
    "<": (4, OP_COMPARE, BY_LT, XP_BOOLEAN),
    "<=": (4, OP_COMPARE, BY_LE, XP_BOOLEAN),
    ">": (4, OP_COMPARE, BY_GT, XP_BOOLEAN),
    ">=": (4, OP_COMPARE, BY_GE, XP_BOOLEAN),
    "+": (5, OP_ARITHMETIC, BY_ADD, XP_NUMBER),
    "-": (5, OP_ARITHMETIC, BY_SUB, XP_NUMBER),
    "*": (6, OP_ARITHMETIC, BY_MUL, XP_NUMBER),
    "div": (6, OP_ARITHMETIC, BY_DIV, XP_NUMBER),
    "mod": (6, OP_ARITHMETIC, BY_MOD, XP_NUMBER),
}

cdef dict AXES = {
    "ancestor": AXIS_ANCESTOR,
    "ancestor-or-self": AXIS_ANCESTOR_OR_SELF,
    "attribute": AXIS_ATTRIBUTE,
    "child": AXIS_CHILD,
    "descendant": AXIS_DESCENDANT,
    "descendant-or-self": AXIS_DESCENDANT_OR_SELF,
    "following": AXIS_FOLLOWING,
    "following-sibling": AXIS_FOLLOWING_SIBLING,
    "parent": AXIS_PARENT,
    "preceding": AXIS_PRECEDING,
    "preceding-sibling": AXIS_PRECEDING_SIBLING,
    "self": AXIS_SELF,
}

cdef dict NODE_TYPES = {
    "comment": TEST_COMMENT,
    "node": TEST_NODE,
    "processing-instruction": TEST_PI,
    "text": TEST_TEXT,
}

# code, type of the result, fewest and most arguments. A lone optional one defaults to ".".
cdef dict FUNCTIONS = {
    "last": (FN_LAST, XP_NUMBER, 0, 0),
    "position": (FN_POSITION, XP_NUMBER, 0, 0),
    "count": (FN_COUNT, XP_NUMBER, 1, 1),
    "id": (FN_ID, XP_NODES, 1, 1),
    "local-name": (FN_LOCAL_NAME, XP_STRING, 0, 1),
    "namespace-uri": (FN_NAMESPACE_URI, XP_STRING, 0, 1),
    "name": (FN_NAME, XP_STRING, 0, 1),
    "string": (FN_STRING, XP_STRING, 0, 1),
    "concat": (FN_CONCAT, XP_STRING, 2, UNBOUNDED),
    "starts-with": (FN_STARTS_WITH, XP_BOOLEAN, 2, 2),
    "contains": (FN_CONTAINS, XP_BOOLEAN, 2, 2),
    "substring-before": (FN_SUBSTRING_BEFORE, XP_STRING, 2, 2),
    "substring-after": (FN_SUBSTRING_AFTER, XP_STRING, 2, 2),
    "substring": (FN_SUBSTRING, XP_STRING, 2, 3),
    "string-length": (FN_STRING_LENGTH, XP_NUMBER, 0, 1),
    "normalize-space": (FN_NORMALIZE_SPACE, XP_STRING, 0, 1),
    "translate": (FN_TRANSLATE, XP_STRING, 3, 3),
    "boolean": (FN_BOOLEAN, XP_BOOLEAN, 1, 1),
    "not": (FN_NOT, XP_BOOLEAN, 1, 1),
    "true": (FN_TRUE, XP_BOOLEAN, 0, 0),
    "false": (FN_FALSE, XP_BOOLEAN, 0, 0),
    "lang": (FN_LANG, XP_BOOLEAN, 1, 1),
    "number": (FN_NUMBER, XP_NUMBER, 0, 1),
    "sum": (FN_SUM, XP_NUMBER, 1, 1),
    "floor": (FN_FLOOR, XP_NUMBER, 1, 1),
    "ceiling": (FN_CEILING, XP_NUMBER, 1, 1),
    "round": (FN_ROUND, XP_NUMBER, 1, 1),
}
