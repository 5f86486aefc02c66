// The one function that mlkem-native and mldsa-native need from the rest of AWS-LC, apart from SHA-3.
#include <string.h>

void OPENSSL_cleanse(void *bytes, size_t length) { memset(bytes, 0, length); }
