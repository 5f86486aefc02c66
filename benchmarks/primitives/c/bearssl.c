// BearSSL takes its keys in structures. These callers fill them in from plain buffers.
#include "bearssl.h"

// Raises x to the private exponent, in place. Each part of the key has `size` bytes, and x has twice as many.
uint32_t rsa_private(unsigned char *x, unsigned char *p, unsigned char *q, unsigned char *dp,
                     unsigned char *dq, unsigned char *iq, size_t size) {
    br_rsa_private_key key = {16 * size, p, size, q, size, dp, size, dq, size, iq, size};
    return br_rsa_i31_private(x, &key);
}

size_t ecdsa_sign(unsigned char signature[64], const unsigned char hash[32], unsigned char secret[32]) {
    br_ec_private_key key = {BR_EC_secp256r1, secret, 32};
    return br_ecdsa_i31_sign_raw(&br_ec_p256_m31, &br_sha256_vtable, hash, &key, signature);
}
