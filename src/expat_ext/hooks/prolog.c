/* Shows the guard each token of the prolog and the DTD, before any handler sees it. */

static hx_shape hxShapeOf(int role) {
  switch (role) {
  case XML_ROLE_COMMENT:
  case XML_ROLE_PI:
  case XML_ROLE_PARAM_ENTITY_REF:
  case XML_ROLE_INNER_PARAM_ENTITY_REF:
    return HX_SHAPE_MARKUP;
  case XML_ROLE_DOCTYPE_NAME:
  case XML_ROLE_ELEMENT_NAME:
  case XML_ROLE_ATTLIST_ELEMENT_NAME:
  case XML_ROLE_CONTENT_ELEMENT:
  case XML_ROLE_CONTENT_ELEMENT_OPT:
  case XML_ROLE_CONTENT_ELEMENT_REP:
  case XML_ROLE_CONTENT_ELEMENT_PLUS:
    return HX_SHAPE_NAME;
  case XML_ROLE_ATTRIBUTE_NAME:
    return HX_SHAPE_ATTRIBUTE_NAME;
  case XML_ROLE_GENERAL_ENTITY_NAME:
  case XML_ROLE_PARAM_ENTITY_NAME:
    return HX_SHAPE_ENTITY_NAME;
  case XML_ROLE_NOTATION_NAME:
  case XML_ROLE_ENTITY_NOTATION_NAME:
  case XML_ROLE_ATTRIBUTE_NOTATION_VALUE:
    return HX_SHAPE_NOTATION_NAME;
  case XML_ROLE_DOCTYPE_SYSTEM_ID:
  case XML_ROLE_DOCTYPE_PUBLIC_ID:
  case XML_ROLE_ENTITY_SYSTEM_ID:
  case XML_ROLE_ENTITY_PUBLIC_ID:
  case XML_ROLE_NOTATION_SYSTEM_ID:
  case XML_ROLE_NOTATION_PUBLIC_ID:
    return HX_SHAPE_IDENTIFIER;
  case XML_ROLE_DEFAULT_ATTRIBUTE_VALUE:
  case XML_ROLE_FIXED_ATTRIBUTE_VALUE:
    return HX_SHAPE_DEFAULT_VALUE;
  case XML_ROLE_ENTITY_VALUE:
    return HX_SHAPE_ENTITY_VALUE;
  default:
    return HX_SHAPE_OPAQUE;
  }
}

/* Whether a token with this role counts under max_declarations. Each such name or group takes many
   times its own size in memory, in libexpat and in the application. */
static bool hxDeclaresName(int role) {
  switch (role) {
  case XML_ROLE_ATTLIST_ELEMENT_NAME:
  case XML_ROLE_ATTRIBUTE_NAME:
  case XML_ROLE_GENERAL_ENTITY_NAME:
  case XML_ROLE_PARAM_ENTITY_NAME:
  case XML_ROLE_NOTATION_NAME:
  case XML_ROLE_ELEMENT_NAME:
  case XML_ROLE_GROUP_OPEN:
  case XML_ROLE_CONTENT_ELEMENT:
  case XML_ROLE_CONTENT_ELEMENT_OPT:
  case XML_ROLE_CONTENT_ELEMENT_REP:
  case XML_ROLE_CONTENT_ELEMENT_PLUS:
    return true;
  default:
    return false;
  }
}

/* All parsers of a document build content models in one shared buffer, libexpat's "scaffold".
   Returns true if the token continues an element declaration although another parser has begun one
   in the meantime. Going on would use the other parser's data. */
static bool hxIsModelOverwritten(XML_Parser parser, int role) {
  XML_Parser *const builder = &parser->m_hx.root->m_hx.modelBuilder;
  switch (role) {
  case XML_ROLE_ELEMENT_NAME:
    *builder = parser;
    parser->m_dtd->in_eldecl = XML_FALSE;
    return false;
  case XML_ROLE_CONTENT_ANY:
  case XML_ROLE_CONTENT_EMPTY:
  case XML_ROLE_CONTENT_PCDATA:
  case XML_ROLE_CONTENT_ELEMENT:
  case XML_ROLE_CONTENT_ELEMENT_OPT:
  case XML_ROLE_CONTENT_ELEMENT_REP:
  case XML_ROLE_CONTENT_ELEMENT_PLUS:
  case XML_ROLE_GROUP_OPEN:
  case XML_ROLE_GROUP_CHOICE:
  case XML_ROLE_GROUP_CLOSE:
  case XML_ROLE_GROUP_CLOSE_OPT:
  case XML_ROLE_GROUP_CLOSE_REP:
  case XML_ROLE_GROUP_CLOSE_PLUS:
    return parser->m_dtd->in_eldecl && *builder != parser;
  default:
    return false;
  }
}

static bool hxDeclarationToken(XML_Parser parser, const ENCODING *enc, int role, const char *s,
                               const char *next) {
  hx_guard *const guard = parser->m_hx.guard;
  switch (role) {
  case XML_ROLE_DOCTYPE_NONE:
    parser->m_hx.inDoctype = parser->m_hx.findings.has_doctype = true;
    if (!hx_within(guard, HX_DTD, 1))
      return false;
    break;
  case XML_ROLE_ENTITY_NONE:
    if (!hx_within(guard, HX_ENTITIES, 1))
      return false;
    break;
  case XML_ROLE_PARAM_ENTITY_REF:
    parser->m_hx.sawParameterReference = true;
    break;
  case XML_ROLE_DOCTYPE_CLOSE:
    parser->m_hx.findings.closing_doctype = true;
    break;
  case XML_ROLE_ENTITY_SYSTEM_ID:
    if (!parser->m_declEntity)
      hxNoteRedeclaration(parser);
    break;
  case XML_ROLE_GROUP_OPEN:
    if (!hx_within(guard, HX_DEPTH, parser->m_prologState.level))
      return false;
    break;
  case XML_ROLE_COMMENT:
  case XML_ROLE_PI:
    if (!parser->m_hx.inDoctype && !parser->m_parentParser)
      return hxOuterToken(parser, enc, XML_TOK_COMMENT, s, next);
    if (!hxCountIfAdded(parser, enc, 1) || !hxCountNodeInDoctype(parser))
      return false;
    break;
  }
  return (hxIsTooShortToCheck(parser, enc, s, next) ||
          hxInspectMarkup(parser, hxShapeOf(role), enc, s, next, false)) &&
         (role != XML_ROLE_ENTITY_SYSTEM_ID || hx_within(guard, HX_EXTERNAL_ENTITIES, 1)) &&
         (!hxDeclaresName(role) || hx_within(guard, HX_DECLARATIONS, ++guard->declarations));
}

/* What a token adds to the input before the root. An external DTD is the program's choice. */
static uint64_t hxSizeInProlog(XML_Parser parser, const ENCODING *enc, const char *s,
                               const char *end) {
  return parser->m_parentParser ? 0 : hxRecordSize(parser, enc, s, end);
}

/* A token of white space ends wherever the input was split. If it passes the bound, it is counted
   one character at a time, so that the position is that of the first character too many. */
static bool hxCountPrologSpace(XML_Parser parser, const ENCODING *enc, const char *s,
                               const char *end) {
  hx_guard *const guard = parser->m_hx.guard;
  const uint64_t size = hxSizeInProlog(parser, enc, s, end);
  if (size == 0 || !hx_gap_passes_bound(guard, guard->gap + size))
    return hxWidenGap(guard, size);
  const char *const event = parser->m_eventPtr;
  for (; s < end; s += enc->minBytesPerChar) {
    parser->m_eventPtr = s;
    if (!hxWidenGap(guard, hxSizeInProlog(parser, enc, s, s + enc->minBytesPerChar)))
      return false;
  }
  parser->m_eventPtr = event;
  return true;
}

/* The hook for each token of the prolog and the DTD. `role` is what the token means in libexpat's
   grammar. */
static enum XML_Error hxPrologToken(XML_Parser parser, const ENCODING *enc, int tok, int role,
                                    const char *s, const char *next) {
  HX_CHECK(!parser->m_hx.guard->refused);
  if (parser->m_hx.root->m_hx.gateOptions & HX_ALL_DECLARATIONS)
    parser->m_dtd->keepProcessing = XML_TRUE;
  if (role == XML_ROLE_ERROR)
    return XML_ERROR_NONE;
  if (tok == XML_TOK_PROLOG_S)
    return hxCountPrologSpace(parser, enc, s, next) ? XML_ERROR_NONE : hxRefusal(parser);
  HX_CHECK(hxDeclarationToken(parser, enc, role, s, next) &&
           hxWidenGap(parser->m_hx.guard, hxSizeInProlog(parser, enc, s, next)));
  if (role == XML_ROLE_PARAM_ENTITY_NAME)
    HX_TRY(hxRefuseContestedEntity(parser, enc, s, next));
  return hxIsModelOverwritten(parser, role) ? XML_ERROR_INCOMPLETE_PE : XML_ERROR_NONE;
}

/* Checks an unfinished token of the prolog. To learn which limit applies, it asks a copy of the
   grammar's state what role the token is going to have. */
static bool hxCheckUnfinishedProlog(XML_Parser parser, const char *s, const char *end) {
  const ENCODING *const enc = parser->m_encoding;
  hx_shape shape = HX_SHAPE_MARKUP;
  if (hxIsSpace(enc, s) || hxIsChar(enc, s, ']'))
    return true;
  if (!hxIsChar(enc, s, '<') && !hxIsChar(enc, s, '%')) {
    PROLOG_STATE grammar = parser->m_prologState;
    const bool quoted = hxIsChar(enc, s, '"') || hxIsChar(enc, s, '\'');
    /* The token may be an incomplete keyword, so the grammar is given no text. It then finds a role
       only where any name or literal is allowed. */
    shape =
        hxIsChar(enc, s, '#') || hxIsChar(enc, s, ')')
            ? HX_SHAPE_OPAQUE
            : hxShapeOf(XmlTokenRole(&grammar, quoted ? XML_TOK_LITERAL : XML_TOK_NAME, s, s, enc));
  }
  hx_guard *const guard = parser->m_hx.guard;
  /* A lone "<" may be the start of the root's tag, which is no part of the prolog. */
  const bool mayBeRoot = end - s == enc->minBytesPerChar && hxIsChar(enc, s, '<');
  return hxCheckMarkup(parser, shape, enc, s, end, true) &&
         (mayBeRoot || hx_gap_within(guard, guard->gap + hxSizeInProlog(parser, enc, s, end)));
}

/* The hook for a token that is invalid, or that the input ends in. It checks the bytes before the
   fault: fed in small pieces, they would have been checked as unfinished markup, and the error must
   not depend on the split. */
static bool hxInvalidProlog(XML_Parser parser, const ENCODING *enc, const char *s,
                            const char *end) {
  if (enc != parser->m_encoding || !hxHasEncoding(parser) || end - s < enc->minBytesPerChar)
    return true;
  const char *const fault = parser->m_eventPtr;
  parser->m_eventPtr = s;
  if (!hxCheckUnfinishedProlog(parser, s, end))
    return false;
  parser->m_eventPtr = fault;
  return true;
}

/* The same for a token that has no role in `grammar`, which is the state before the token. */
static bool hxMisplacedToken(XML_Parser parser, const PROLOG_STATE *grammar, const ENCODING *enc,
                             const char *s, const char *next) {
  const PROLOG_STATE failed = parser->m_prologState;
  parser->m_prologState = *grammar;
  const bool within = hxInvalidProlog(parser, enc, s, next);
  parser->m_prologState = failed;
  return within;
}

static bool hxCheckUnfinishedEpilog(XML_Parser parser, const char *s, const char *end) {
  const ENCODING *const enc = parser->m_encoding;
  if (hxIsChar(enc, s, '<'))
    return hxCheckUnfinishedContent(parser, enc, s, end);
  return hxCheckMarkup(parser, HX_SHAPE_OPAQUE, enc, s, end, true) &&
         hx_gap_within(parser->m_hx.guard, hxRecordSize(parser, enc, s, end));
}

/* The hook for each token after the root element. Junk is checked as in hxInvalidProlog, if
   libexpat would have waited for its end. It refuses a word as soon as a piece ends after one of
   its characters. */
static bool hxEpilogToken(XML_Parser parser, int tok, const char *s, const char *end) {
  const ENCODING *const enc = parser->m_encoding;
  const bool isJunk = tok != XML_TOK_COMMENT && tok != XML_TOK_PI && tok != XML_TOK_PARTIAL &&
                      tok != XML_TOK_PARTIAL_CHAR && end - s >= enc->minBytesPerChar;
  if (isJunk && (hxIsChar(enc, s, '<') || hxIsChar(enc, s, '%') || hxIsChar(enc, s, '"') ||
                 hxIsChar(enc, s, '\'')))
    return !parser->m_hx.guard->refused && hxCheckUnfinishedEpilog(parser, s, end);
  return hxOuterToken(parser, enc, tok, s, end);
}

/* Applies reset_dtd. The declarations are hidden rather than freed, because sub-parsers may point
   into them. */
static void hxEndDoctype(XML_Parser parser) {
  HX_STATE *const state = &parser->m_hx;
  state->inDoctype = false;
  if (state->guard->setting[HX_RESET_DTD]) {
    state->dtdForgotten = true;
    if (!(state->gateOptions & HX_FOR_LIBXML2))
      state->declaresAttributes = false;
  }
}

static void hxEnterBody(XML_Parser parser) {
  parser->m_hx.inBody = true;
  parser->m_hx.guard->gap = 0;
  parser->m_hx.memoryBaseline = parser->m_alloc_tracker.bytesAllocated;
}
