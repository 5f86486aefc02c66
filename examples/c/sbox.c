// Two ways to put each nibble of a secret state through the S-box of PRESENT.
#include <stdint.h>

static const uint8_t SBOX[16] = {12, 5, 6, 11, 9, 0, 10, 13, 3, 14, 15, 8, 4, 7, 1, 2};

// The cache remembers which entry was read.
static uint8_t look_up(uint8_t nibble) {
    return SBOX[nibble]; // leak: address
}

// Reads every entry, and keeps one with a mask.
static uint8_t scan(uint8_t nibble) {
    uint32_t found = 0;
    for (uint32_t i = 0; i < 16; i++)
        found |= SBOX[i] & (((i ^ nibble) - 1) >> 8);
    return found;
}

void substitute_by_index(uint8_t state[8]) {
    for (int i = 0; i < 8; i++)
        state[i] = look_up(state[i] >> 4) << 4 | look_up(state[i] & 15);
}

void substitute(uint8_t state[8]) {
    for (int i = 0; i < 8; i++)
        state[i] = scan(state[i] >> 4) << 4 | scan(state[i] & 15);
}
