// ML-KEM-768 with its random bytes as arguments. AWS-LC asks for the size of each output buffer.
#include "ml_kem/ml_kem.h"

int keypair(uint8_t *public_key, uint8_t *key, const uint8_t *seed) {
    return ml_kem_768_keypair_deterministic(public_key, &(size_t){1184}, key, &(size_t){2400}, seed);
}

int encapsulate(uint8_t *ciphertext, uint8_t *shared, const uint8_t *public_key, const uint8_t *seed) {
    return ml_kem_768_encapsulate_deterministic(ciphertext, &(size_t){1088}, shared, &(size_t){32}, public_key, seed);
}

int decapsulate(uint8_t *shared, const uint8_t *ciphertext, const uint8_t *key) {
    return ml_kem_768_decapsulate(shared, &(size_t){32}, ciphertext, key);
}
