// libsodium's SHA256_Transform is static, so it can only be called from the file that defines it.
#include "crypto_hash/sha256/cp/hash_sha256_cp.c"

void sha256_transform(uint32_t state[8], const uint8_t block[64], uint32_t w[64], uint32_t s[8]) {
    SHA256_Transform(state, block, w, s);
}
