# Splits an expression into tokens (section 3.7 of the Recommendation).

cdef enum Token:
    END
    NUMBER
    LITERAL
    VARIABLE
    NAME  # a name test, wildcards included
    CALL  # a name before "(": a function or a node type
    AXIS  # a name and its "::"
    OPERATOR  # any binary operator but "|", "/" and "//"
    SYMBOL


cdef bint starts_name(Py_UCS4 c) noexcept:
    cdef unsigned int n = c
    if n < 0x80:
        return "a" <= c <= "z" or "A" <= c <= "Z" or c == "_"
    return (
        (0xC0 <= n <= 0x2FF and n != 0xD7 and n != 0xF7)
        or (0x370 <= n <= 0x1FFF and n != 0x37E)
        or 0x200C <= n <= 0x200D
        or 0x2070 <= n <= 0x218F
        or 0x2C00 <= n <= 0x2FEF
        or 0x3001 <= n <= 0xD7FF
        or 0xF900 <= n <= 0xFDCF
        or 0xFDF0 <= n <= 0xFFFD
        or 0x10000 <= n <= 0xEFFFF
    )


cdef bint continues_name(Py_UCS4 c) noexcept:
    cdef unsigned int n = c
    return starts_name(c) or c in "0123456789-.\xb7\u203f\u2040" or 0x300 <= n <= 0x36F


@cython.final
@cython.internal
@cython.auto_pickle(False)
cdef class Lexer:
    cdef str source
    cdef Token token
    cdef str text  # without the quotes of a literal, the "$" of a variable or the "::" of an axis
    cdef Py_ssize_t start, end
    cdef bint after_operand  # decides whether "*" and "div" are operators or names

    cdef int begin(self, str source) except -1:
        self.source = source
        return self.advance()

    cdef int fail(self, str reason, Py_ssize_t position) except -1:
        raise XPathSyntaxError(reason, self.source, position)

    cdef int unexpected(self, str wanted) except -1:
        found = "the end" if self.token == END else quoted(self.source[self.start:self.end])
        return self.fail(f"expected {wanted}, found {found}", self.start)

    cdef bint at(self, str symbol) except -1:
        return self.token == SYMBOL and self.text == symbol

    cdef bint take(self, str symbol) except -1:
        if not self.at(symbol):
            return False
        self.advance()
        return True

    cdef int expect(self, str symbol) except -1:
        return 0 if self.take(symbol) else self.unexpected(repr(symbol))

    cdef Py_UCS4 char_at(self, Py_ssize_t i):
        return self.source[i] if i < len(self.source) else 0

    cdef Py_ssize_t skip_space(self, Py_ssize_t i) except -1:
        while self.char_at(i) in " \t\r\n":
            i += 1
        return i

    cdef Py_ssize_t skip_digits(self, Py_ssize_t i) except -1:
        while "0" <= self.char_at(i) <= "9":
            i += 1
        return i

    cdef Py_ssize_t skip_name(self, Py_ssize_t i) except -1:
        if not starts_name(self.char_at(i)):
            self.fail("expected a name", i)
        while continues_name(self.char_at(i)):
            i += 1
        return i

    cdef Py_ssize_t skip_qualified_name(self, Py_ssize_t i, bint wildcard) except -1:
        i = self.skip_name(i)
        if self.char_at(i) != ":" or self.char_at(i + 1) == ":":
            return i
        return i + 2 if wildcard and self.char_at(i + 1) == "*" else self.skip_name(i + 1)

    cdef int emit(self, Token token, Py_ssize_t text_start, Py_ssize_t end) except -1:
        self.token = token
        self.text = self.source[text_start:end]
        self.end = end
        return 0

    cdef int advance(self) except -1:
        cdef Py_ssize_t i = self.skip_space(self.end)
        cdef Py_ssize_t end
        cdef Py_UCS4 c = self.char_at(i)
        cdef Py_UCS4 following = self.char_at(i + 1)
        self.start = i
        if i == len(self.source):
            self.emit(END, i, i)
        elif starts_name(c):
            self.read_name()
        elif "0" <= c <= "9" or (c == "." and "0" <= following <= "9"):
            end = self.skip_digits(i)
            self.emit(NUMBER, i, self.skip_digits(end + 1) if self.char_at(end) == "." else end)
        elif c in "'\"":
            end = self.source.find(c, i + 1)
            if end < 0:
                self.fail("the string has no closing quote", i)
            self.emit(LITERAL, i + 1, end)
            self.end += 1
        elif c == "$":
            self.emit(VARIABLE, i + 1, self.skip_qualified_name(i + 1, False))
        elif c == "*":
            self.emit(OPERATOR if self.after_operand else NAME, i, i + 1)
        elif c in "!<>" and following == "=":
            self.emit(OPERATOR, i, i + 2)
        elif c in "=<>+-":
            self.emit(OPERATOR, i, i + 1)
        elif c in "/.()[]@,|":
            self.emit(SYMBOL, i, i + (2 if c in "/." and following == c else 1))
        else:
            self.fail(f"unexpected character {self.source[i:i + 1]!r}", i)
        self.after_operand = (
            self.token in (NUMBER, LITERAL, VARIABLE, NAME) or (self.token == SYMBOL and c in ".)]")
        )
        return 0

    cdef int read_name(self) except -1:
        cdef Py_ssize_t end = self.skip_qualified_name(self.start, True)
        cdef Py_ssize_t following = self.skip_space(end)
        self.emit(NAME, self.start, end)
        if self.after_operand:
            if self.text in OPERATORS:
                self.token = OPERATOR
        elif self.char_at(following) == "(":
            self.token = CALL
        elif self.char_at(following) == ":" and self.char_at(following + 1) == ":":
            self.token = AXIS
            self.end = following + 2
        return 0


cdef str quoted(str text):
    return repr(text if len(text) <= 40 else text[:40] + "...")
