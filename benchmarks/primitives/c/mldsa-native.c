// ML-DSA-44 with its random bytes as arguments.
#include "ml_dsa/ml_dsa.h"

int keypair(uint8_t *public_key, uint8_t *key, const uint8_t *seed) {
    return ml_dsa_44_keypair_internal(public_key, key, seed);
}

int sign(uint8_t *signature, const uint8_t *message, size_t length, const uint8_t *key, const uint8_t *randomness) {
    const uint8_t empty_context[2] = {0, 0};
    return ml_dsa_44_sign_internal(key, signature, &(size_t){0}, message, length, empty_context, 2, randomness);
}
