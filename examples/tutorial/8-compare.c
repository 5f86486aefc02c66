// Lesson 8: from C to a verdict.

int equal(const unsigned char *tag, const unsigned char *guess, int length) {
    for (int i = 0; i < length; i++)
        if (tag[i] != guess[i])
            return 0;
    return 1;
}

int equal_ct(const unsigned char *tag, const unsigned char *guess, int length) {
    unsigned char difference = 0;
    for (int i = 0; i < length; i++)
        difference |= tag[i] ^ guess[i];
    return difference == 0;
}
