// A constant-time test as it is written for Valgrind: secrets are marked as undefined memory.
#include <stdio.h>
#include <string.h>
#include <valgrind/memcheck.h>

static int differs(const unsigned char *a, const unsigned char *b, size_t length) {
    unsigned char bits = 0;
    for (size_t i = 0; i < length; i++)
        bits |= a[i] ^ b[i];
    return bits != 0;
}

int main(void) {
    unsigned char tag[16], received[16];
    memset(tag, 7, sizeof tag);
    memset(received, 7, sizeof received);
    VALGRIND_MAKE_MEM_UNDEFINED(tag, sizeof tag);

    int forged = differs(tag, received, sizeof tag);
    VALGRIND_MAKE_MEM_DEFINED(&forged, sizeof forged); // The sender learns this anyway.
    if (forged)
        return 1;
    puts("accepted");
    return 0;
}
