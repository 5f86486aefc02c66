// A long run: one buffer is encrypted again and again, and the block counter never repeats.
#include "monocypher.h"

void encrypt_in_place(uint8_t *text, size_t size, const uint8_t key[32], const uint8_t nonce[8], int times) {
    uint64_t counter = 0;
    while (times--)
        counter = crypto_chacha20_djb(text, text, size, key, nonce, counter);
}
