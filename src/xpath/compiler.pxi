# Parses an expression, by recursive descent, into the tree that the engine runs.

cdef enum:
    FIRST_BLOCK_SIZE = 16
    MAX_BLOCKS = 16  # each is twice the last: a million nodes, and a character makes at most three


@cython.final
@cython.internal
@cython.no_gc  # the expression tree borrows from `texts`, which must never be cleared under it
@cython.auto_pickle(False)
cdef class Program:
    """A compiled expression. It never changes, so threads can share it."""

    cdef XpExpr *top
    cdef XpExpr *blocks[MAX_BLOCKS]  # not a heap block for each node, which would miss the cache
    cdef size_t block_count, free_in_block
    cdef XpExpr *unused
    cdef list texts
    cdef dict slots  # of the variables, by name
    cdef Py_ssize_t join_count

    def __dealloc__(self):
        cdef size_t i
        for i in range(self.block_count):
            PyMem_Free(self.blocks[i])

    cdef XpExpr *allocate(self) except NULL:
        cdef size_t size = <size_t>FIRST_BLOCK_SIZE << self.block_count
        if self.free_in_block == 0:
            if self.block_count == <size_t>MAX_BLOCKS:
                raise MemoryError
            self.unused = <XpExpr *>PyMem_Calloc(size, sizeof(XpExpr))
            if not self.unused:
                raise MemoryError
            self.blocks[self.block_count] = self.unused
            self.block_count += 1
            self.free_in_block = size
        self.free_in_block -= 1
        self.unused += 1
        return self.unused - 1


cdef void append(XpExpr *parent, XpExpr *child) noexcept:
    if parent.last:
        parent.last.next = child
    else:
        parent.first = child
    parent.last = child


cdef void append_operand(XpExpr *parent, XpExpr *operand) noexcept:
    """Adds a child that is evaluated in its parent's context, as a predicate is not."""
    append(parent, operand)
    parent.uses_position = parent.uses_position or operand.uses_position
    parent.uses_size = parent.uses_size or operand.uses_size


cdef bint is_fixed(XpExpr *expr) noexcept:
    """Whether this is a path that starts from the root or from a variable."""
    while expr.op in (OP_PATH, OP_FILTER):
        expr = expr.first
    return expr.op in (OP_ROOT, OP_VARIABLE)


cdef void append_step(XpExpr *path, XpExpr *step) noexcept:
    """Adds a step. Where it can, it spares `.` and `//` their visits."""
    cdef XpExpr *before = path.last
    if step.axis == AXIS_SELF and step.test == TEST_NODE and not step.first:
        return
    if (
        before.op == OP_STEP and before.axis == AXIS_DESCENDANT_OR_SELF
        and before.test == TEST_NODE and not before.first
    ):
        if step.axis == AXIS_CHILD and not step.counts:
            before.axis = AXIS_DESCENDANT
            before.test, before.text, before.first = step.test, step.text, step.first
            return
        if step.axis in (AXIS_CHILD, AXIS_ATTRIBUTE, AXIS_DESCENDANT):
            before.test = TEST_CONTAINER
    append(path, step)


@cython.final
@cython.internal
@cython.auto_pickle(False)
cdef class Compiler:
    cdef Lexer lexer
    cdef Program program
    cdef dict namespaces
    cdef dict expanded_names
    cdef Py_ssize_t uri_characters
    cdef int nesting, predicate_depth

    cdef Program compile(self, str source, dict namespaces):
        if len(source) > MAX_LENGTH:
            raise XPathSyntaxError(
                f"the expression is longer than {<int>MAX_LENGTH} characters", source, MAX_LENGTH
            )
        self.namespaces = namespaces
        self.expanded_names = {}
        self.program = Program.__new__(Program)
        self.program.texts = []
        self.program.slots = {}
        self.lexer = Lexer.__new__(Lexer)
        self.lexer.begin(source)
        self.program.top = self.binary(0)
        if self.lexer.token != END:
            self.lexer.unexpected("an operator or the end")
        return self.program

    cdef XpExpr *make(self, XpOp op, XpType result) except NULL:
        cdef XpExpr *expr = self.program.allocate()
        expr.op = op
        expr.type = result
        expr.offset = self.lexer.start
        return expr

    cdef XpExpr *wrap(self, XpOp op, XpType result, XpExpr *operand) except NULL:
        cdef XpExpr *expr = self.make(op, result)
        expr.offset = operand.offset
        append_operand(expr, operand)
        return expr

    cdef int set_text(self, XpExpr *expr, str text) except -1:
        self.program.texts.append(text)
        expr.text = <PyObject *>text
        return 0

    cdef XpExpr *node_set(self, XpExpr *expr, str user) except NULL:
        if expr.type not in (XP_NODES, XP_UNTYPED):
            self.lexer.fail(f"{user} needs a node-set", expr.offset)
        return expr

    cdef str expanded_name(self):
        """The current name as ElementTree spells it; for `prefix:*`, just the `{uri}`."""
        name = self.lexer.text
        if ":" not in name:
            return name
        if name not in self.expanded_names:
            prefix, _, local = name.partition(":")
            uri = XML_NAMESPACE if prefix == "xml" else self.namespaces.get(prefix)
            if uri is None:
                self.lexer.fail(
                    f"the prefix {quoted(prefix)} is not in namespaces", self.lexer.start
                )
            self.uri_characters += len(uri)
            if self.uri_characters > MAX_URI_CHARACTERS:
                self.lexer.fail(
                    f"the names hold more than {<int>MAX_URI_CHARACTERS} characters of URIs",
                    self.lexer.start,
                )
            self.expanded_names[name] = f"{{{uri}}}{'' if local == '*' else local}"
        return self.expanded_names[name]

    cdef XpExpr *nested(self) except NULL:
        self.nesting += 1
        if self.nesting > MAX_NESTING:
            self.lexer.fail(
                f"the expression is nested more than {<int>MAX_NESTING} deep", self.lexer.start
            )
        cdef XpExpr *expr = self.binary(0)
        self.nesting -= 1
        return expr

    cdef XpExpr *binary(self, int outer_precedence) except NULL:
        cdef XpExpr *left = self.unary()
        cdef XpExpr *right
        cdef int precedence
        cdef XpOp chain
        cdef XpOperator joined_by
        cdef XpType result
        while self.lexer.token == OPERATOR:
            precedence, chain, joined_by, result = <tuple>OPERATORS[self.lexer.text]
            if precedence <= outer_precedence:
                break
            self.lexer.advance()
            right = self.binary(precedence)
            right.joined_by = joined_by
            if left.op != chain:
                if chain == OP_COMPARE and self.predicate_depth:
                    self.mark_join(right if is_fixed(right) else left)
                left = self.wrap(chain, result, left)
            append_operand(left, right)
        return left

    cdef void mark_join(self, XpExpr *operand) noexcept:
        if is_fixed(operand):
            self.program.join_count += 1
            operand.join = self.program.join_count

    cdef XpExpr *unary(self) except NULL:
        cdef Py_ssize_t signs = 0, start = self.lexer.start
        while self.lexer.token == OPERATOR and self.lexer.text == "-":
            signs += 1
            self.lexer.advance()
        cdef XpExpr *expr = self.path()
        if self.lexer.at("|"):
            expr = self.wrap(OP_UNION, XP_NODES, self.node_set(expr, "'|'"))
            while self.lexer.take("|"):
                append_operand(expr, self.node_set(self.path(), "'|'"))
        if signs:
            expr = self.wrap(OP_NEGATE if signs % 2 else FN_NUMBER, XP_NUMBER, expr)
            expr.offset = start
        return expr

    cdef bint at_step(self) except -1:
        if self.lexer.token == CALL:
            return self.lexer.text in NODE_TYPES
        return (
            self.lexer.token in (NAME, AXIS)
            or self.lexer.at("@") or self.lexer.at(".") or self.lexer.at("..")
        )

    cdef bint at_slash(self) except -1:
        return self.lexer.at("/") or self.lexer.at("//")

    cdef XpExpr *path(self) except NULL:
        cdef XpExpr *start
        cdef XpExpr *path
        if self.at_slash():
            start = self.make(OP_ROOT, XP_NODES)
            path = self.wrap(OP_PATH, XP_NODES, start)
            if self.lexer.take("/"):
                if not self.at_step():
                    return start
                append_step(path, self.step())
        elif self.at_step():
            start = self.make(OP_CONTEXT, XP_NODES)
            path = self.wrap(OP_PATH, XP_NODES, start)
            append_step(path, self.step())
        else:
            start = self.filtered()
            if not self.at_slash():
                return start
            path = self.wrap(OP_PATH, XP_NODES, self.node_set(start, "'/'"))
        while self.at_slash():
            if self.lexer.at("//"):
                append_step(path, self.make_step(AXIS_DESCENDANT_OR_SELF))
            self.lexer.advance()
            append_step(path, self.step())
        return start if start.op == OP_CONTEXT and not start.next else path

    cdef XpExpr *make_step(self, XpAxis axis) except NULL:
        cdef XpExpr *step = self.make(OP_STEP, XP_NODES)
        step.axis = axis
        step.test = TEST_NODE
        return step

    cdef XpExpr *step(self) except NULL:
        if self.lexer.take("."):
            return self.make_step(AXIS_SELF)
        if self.lexer.take(".."):
            return self.make_step(AXIS_PARENT)
        cdef XpExpr *step = self.make_step(<XpAxis>self.axis_code())
        self.node_test(step)
        self.predicates(step)
        return step

    cdef int axis_code(self) except -1:
        if self.lexer.token != AXIS:
            return AXIS_ATTRIBUTE if self.lexer.take("@") else AXIS_CHILD
        name = self.lexer.text
        if name == "namespace":
            self.lexer.fail(
                "ElementTree drops namespace declarations, so there is no namespace axis",
                self.lexer.start,
            )
        if name not in AXES:
            self.lexer.fail(f"unknown axis {quoted(name)}", self.lexer.start)
        self.lexer.advance()
        return AXES[name]

    cdef int node_test(self, XpExpr *step) except -1:
        name = self.lexer.text
        if self.lexer.token == NAME:
            if name == "*":
                step.test = TEST_ANY_NAME
            else:
                step.test = TEST_NAMESPACE if name.endswith("*") else TEST_NAME
                self.set_text(step, self.expanded_name())
            return self.lexer.advance()
        if self.lexer.token != CALL or name not in NODE_TYPES:
            self.lexer.unexpected("a name or a node test")
        step.test = NODE_TYPES[name]
        self.lexer.advance()
        self.lexer.expect("(")
        if step.test == TEST_PI and self.lexer.token == LITERAL:
            self.set_text(step, self.lexer.text)
            self.lexer.advance()
        return self.lexer.expect(")")

    cdef int predicates(self, XpExpr *owner) except -1:
        cdef XpExpr *predicate
        self.predicate_depth += 1
        while self.lexer.take("["):
            predicate = self.nested()
            self.lexer.expect("]")
            append(owner, predicate)
            if (
                predicate.type in (XP_NUMBER, XP_UNTYPED)
                or predicate.uses_position or predicate.uses_size
            ):
                owner.counts = True
        self.predicate_depth -= 1
        return 0

    cdef XpExpr *filtered(self) except NULL:
        cdef XpExpr *expr = self.primary()
        if self.lexer.at("["):
            expr = self.wrap(OP_FILTER, XP_NODES, self.node_set(expr, "a predicate"))
            self.predicates(expr)
        return expr

    cdef XpExpr *primary(self) except NULL:
        cdef XpExpr *expr
        if self.lexer.token == CALL:
            return self.call()
        if self.lexer.take("("):
            expr = self.nested()
            self.lexer.expect(")")
            return expr
        if self.lexer.token == NUMBER:
            expr = self.make(OP_NUMBER, XP_NUMBER)
            expr.number = float(self.lexer.text)
        elif self.lexer.token == LITERAL:
            expr = self.make(OP_LITERAL, XP_STRING)
            self.set_text(expr, self.lexer.text)
        else:
            if self.lexer.token != VARIABLE:
                self.lexer.unexpected("an expression")
            expr = self.make(OP_VARIABLE, XP_UNTYPED)
            self.set_text(expr, self.lexer.text)
            expr.slot = self.program.slots.setdefault(self.expanded_name(), len(self.program.slots))
        self.lexer.advance()
        return expr

    cdef XpExpr *call(self) except NULL:
        cdef XpOp op
        cdef XpType result
        cdef int fewest, most, count = 0
        name = self.lexer.text
        if name not in FUNCTIONS:
            self.lexer.fail(f"unknown function {quoted(name)}", self.lexer.start)
        op, result, fewest, most = <tuple>FUNCTIONS[name]
        cdef XpExpr *call = self.make(op, result)
        call.uses_position = op == FN_POSITION
        call.uses_size = op == FN_LAST
        self.lexer.advance()
        self.lexer.expect("(")
        if not self.lexer.at(")"):
            while count == 0 or self.lexer.take(","):
                append_operand(call, self.nested())
                count += 1
        self.lexer.expect(")")
        if not fewest <= count <= most:
            self.lexer.fail(f"{name}() takes {arity(fewest, most)}, not {count}", call.offset)
        if count == 0 and most == 1:
            append_operand(call, self.make(OP_CONTEXT, XP_NODES))
        if op in (FN_COUNT, FN_SUM, FN_LOCAL_NAME, FN_NAMESPACE_URI, FN_NAME):
            self.node_set(call.first, f"{name}()")
        return call


cdef str arity(int fewest, int most):
    if fewest == most:
        return "1 argument" if most == 1 else f"{most} arguments"
    return f"{fewest} or {'more' if most == UNBOUNDED else most} arguments"
