// A constant-time test as libraries write them for Valgrind. With -DLEAK it has two leaks.
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <valgrind/memcheck.h>
#include <valgrind/valgrind.h>

static volatile unsigned char table[256] = {1};

static int differs(const unsigned char *a, const unsigned char *b, size_t length) {
    unsigned char difference = 0;
    for (size_t i = 0; i < length; i++)
        difference |= a[i] ^ b[i];
    return difference != 0;
}

int main(void) {
    unsigned char tag[16] = {0}, low_half = 0x0f, flags = 0x80;
    unsigned char *key = (unsigned char *)malloc(sizeof tag);
    if (!RUNNING_ON_VALGRIND)
        return 1;
    if (!key || VALGRIND_MAKE_MEM_DEFINED(tag, 0) == 0)
        abort();
    memset(key, 7, sizeof tag);
    VALGRIND_MAKE_MEM_UNDEFINED(key, sizeof tag);
    int result = differs(key, tag, sizeof tag);
    (void)VALGRIND_MAKE_MEM_DEFINED_IF_ADDRESSABLE(&result, sizeof result);
    VALGRIND_CHECK_VALUE_IS_DEFINED(result);
    VALGRIND_SET_VBITS(&flags, &low_half, 1);
    table[flags >> 4] = 1;
#ifdef LEAK
    table[flags & 15] = 1;
    VALGRIND_CHECK_MEM_IS_DEFINED(key, sizeof tag);
#endif
    printf("%d: the tags %s\n", 1, result ? "differ" : "match");
    VALGRIND_PRINTF("%u errors\n", VALGRIND_COUNT_ERRORS);
    VALGRIND_MAKE_MEM_NOACCESS(key, sizeof tag);
    free(key);
    exit(0);
}
