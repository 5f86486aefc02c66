// The ChaCha20 stream cipher of RFC 8439. It adds, rotates and XORs, so it is constant-time by design.
#include <stddef.h>
#include <stdint.h>

typedef struct {
    uint32_t words[16];
} chacha20;

static uint32_t read_word(const uint8_t *bytes) {
    return bytes[0] | bytes[1] << 8 | bytes[2] << 16 | (uint32_t)bytes[3] << 24;
}

static uint32_t rotate(uint32_t word, int bits) {
    return word << bits | word >> (32 - bits);
}

static void quarter_round(uint32_t *x, int a, int b, int c, int d) {
    x[a] += x[b], x[d] = rotate(x[d] ^ x[a], 16);
    x[c] += x[d], x[b] = rotate(x[b] ^ x[c], 12);
    x[a] += x[b], x[d] = rotate(x[d] ^ x[a], 8);
    x[c] += x[d], x[b] = rotate(x[b] ^ x[c], 7);
}

static void next_block(chacha20 *cipher, uint32_t *block) {
    for (int i = 0; i < 16; i++)
        block[i] = cipher->words[i];
    for (int round = 0; round < 20; round += 2) {
        for (int i = 0; i < 4; i++)
            quarter_round(block, i, 4 + i, 8 + i, 12 + i);
        for (int i = 0; i < 4; i++)
            quarter_round(block, i, 4 + (i + 1) % 4, 8 + (i + 2) % 4, 12 + (i + 3) % 4);
    }
    for (int i = 0; i < 16; i++)
        block[i] += cipher->words[i];
    cipher->words[12]++;
}

void chacha20_init(chacha20 *cipher, const uint8_t *key, const uint8_t *nonce, uint32_t counter) {
    for (int i = 0; i < 4; i++)
        cipher->words[i] = read_word((const uint8_t *)"expand 32-byte k" + 4 * i);
    for (int i = 0; i < 8; i++)
        cipher->words[4 + i] = read_word(key + 4 * i);
    cipher->words[12] = counter;
    for (int i = 0; i < 3; i++)
        cipher->words[13 + i] = read_word(nonce + 4 * i);
}

void chacha20_encrypt(chacha20 *cipher, uint8_t *out, const uint8_t *message, size_t length) {
    uint32_t block[16];
    for (size_t done = 0; done < length; done += 64) {
        next_block(cipher, block);
        size_t count = length - done < 64 ? length - done : 64;
        for (size_t i = 0; i < count; i++)
            out[done + i] = message[done + i] ^ ((const uint8_t *)block)[i];
    }
}
