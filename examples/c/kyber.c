// Two ways to round a secret coefficient modulo 3329 to one bit of a message, as Kyber's decryption does.
#include <stdint.h>

#define Q 3329

// On many processors a division takes longer for larger operands. This is the flaw known as KyberSlash.
uint32_t decode_by_division(uint32_t coefficient) {
    return ((2 * coefficient + Q / 2) / Q) & 1; // leak: division
}

// For coefficients below Q, multiplying by 2^32 / Q, rounded up, gives the same quotient.
uint32_t decode(uint32_t coefficient) {
    return ((2 * coefficient + Q / 2) * 1290168ull >> 32) & 1;
}
