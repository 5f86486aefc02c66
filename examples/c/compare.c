// Two ways to compare a secret tag with one that an attacker has sent.
#include <stddef.h>
#include <stdint.h>

// Stops at the first difference, so its time tells how many bytes were right.
int compare_early_exit(const uint8_t *tag, const uint8_t *guess, size_t length) {
    for (size_t i = 0; i < length; i++)
        if (tag[i] != guess[i]) // leak: branch
            return 0;
    return 1;
}

// Looks at every byte, and turns the differences into 0 or 1 by arithmetic.
int compare(const uint8_t *tag, const uint8_t *guess, size_t length) {
    uint32_t differences = 0;
    for (size_t i = 0; i < length; i++)
        differences |= tag[i] ^ guess[i];
    return (differences - 1) >> 31;
}
