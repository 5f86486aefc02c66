// Opens a message whose tag has been computed: the one branch on a secret is public by design.
#include <stddef.h>

static int differs(const unsigned char *a, const unsigned char *b) {
    unsigned char bits = 0;
    for (int i = 0; i < 16; i++)
        bits |= a[i] ^ b[i];
    return bits != 0;
}

int open_message(unsigned char *text, size_t length, const unsigned char *received,
                 const unsigned char *tag, const unsigned char *stream) {
    if (differs(tag, received))
        return -1;
    for (size_t i = 0; i < length; i++)
        text[i] ^= stream[i];
    return 0;
}
