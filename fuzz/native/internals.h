#include <stdint.h>

#include "hooks/api.h"
#include "hooks/tag.h"

void force_compaction(XML_Parser parser);
void fence_buffer(XML_Parser parser, size_t coming);
void unfence_buffer(XML_Parser parser);
void copy_counters(XML_Parser parser, uint64_t *to);
