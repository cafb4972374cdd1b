/* Measures valid UTF-8 as Python will store it. */
#ifndef HX_UTF8_H
#define HX_UTF8_H

#include <stddef.h>

/* Also raises *highest to the highest byte, which tells how wide the widest character is. */
static inline size_t hx_count_characters(const char *text, size_t size, unsigned char *highest) {
  const unsigned char *const bytes = (const unsigned char *)text;
  unsigned char top = *highest;
  size_t count = size;
  for (size_t done = 0; done < size;) {
    /* Few enough to count in one byte, which lets the compiler vectorise the loop. */
    const size_t stop = size - done < 240 ? size : done + 240;
    unsigned char trails = 0;
    for (; done < stop; done++) {
      trails += (signed char)bytes[done] < -0x40;
      top = bytes[done] > top ? bytes[done] : top;
    }
    count -= trails;
  }
  *highest = top;
  return count;
}

#endif
