# What pyexpat has at module level, and the C API.

import os
import pyexpat

from hardexpat._refusals import report as report_refusal


cdef extern from "py_capi.h":
    void hx_set_reporter(void (*)(XML_Parser) noexcept)

cdef extern from "py_decoders.h":
    void hx_ready_decoders()


def ErrorString(int code, /):
    """The message for an error code, ours included; None if there is no such code."""
    return error_text(code)


cdef list feature_list():
    cdef const XML_Feature *feature = XML_GetFeatureList()
    found = []
    while feature.name != NULL:
        found.append((feature.name.decode(), feature.value))
        feature += 1
    return found


cdef int prepare_for_c(XML_Parser parser) except -1:
    return prepare(parser, None)


cdef void report_for_c(XML_Parser parser) noexcept:
    """An exception has no way out through C, so Cython prints one that an audit hook raises."""
    cdef int code = XML_GetErrorCode(parser)
    line, column = XML_GetCurrentLineNumber(parser), XML_GetCurrentColumnNumber(parser)
    message = f"{limit_reason(parser, code)}: line {line}, column {column}"
    report_refusal(FIELD_NAMES[code - HX_FIRST_CODE], line, column, message)


EXPAT_VERSION = XML_ExpatVersion().decode()
version_info = (XML_MAJOR_VERSION, XML_MINOR_VERSION, XML_MICRO_VERSION)
features = feature_list()

hx_ready_decoders()

cdef bytes secret = os.urandom(16)
hx_set_secret(secret)

# Kept for good: our tables point into the stock module.
cdef object stock_pyexpat = pyexpat
hx_set_reporter(report_for_c)
C_API = hx_public_capsule(stock_pyexpat.expat_CAPI, prepare_for_c)
expat_CAPI = hx_pyexpat_capsule()
