// Two ways to take in a message of any length. Each keeps a position right behind the bytes that it indexes.

typedef unsigned char u8;

struct state {
    u8 bytes[16];
    unsigned position;
    unsigned sum;
};

__attribute__((noinline)) static void mix(struct state *s, const u8 *block) {
    for (int i = 0; i < 16; i++) s->sum = s->sum * 33 + block[i];
}

// Fills up a block, takes whole blocks where they lie, and keeps the rest.
__attribute__((noinline)) static void buffer(struct state *s, const u8 *in, unsigned length) {
    unsigned room = -s->position & 15, first = room < length ? room : length;
    for (unsigned i = 0; i < first; i++) s->bytes[s->position++] = *in++;
    if (s->position == 16) {
        mix(s, s->bytes);
        s->position = 0;
    }
    length -= first;
    for (unsigned blocks = length >> 4; blocks; blocks--, in += 16) mix(s, in);
    for (unsigned i = 0; i < (length & 15); i++) s->bytes[s->position++] = in[i];
}

void padded(struct state *s, const u8 *in, unsigned length, const u8 *zeros) {
    buffer(s, in, length);
    buffer(s, zeros, -length & 15);
    buffer(s, in, 16);
}

__attribute__((noinline)) static void add(u8 *out, const u8 *in, unsigned length) {
    for (unsigned i = 0; i < length; i++) out[i] ^= in[i];
}

void sponge(struct state *s, const u8 *in, unsigned length) {
    for (unsigned done = 0; done < length;) {
        if (s->position == 16) {
            mix(s, s->bytes);
            s->position = 0;
        }
        unsigned room = 16 - s->position, part = room < length - done ? room : length - done;
        add(s->bytes + s->position, in + done, part);
        s->position += part;
        done += part;
    }
}

void branch_on_sum(struct state *s, volatile unsigned *out) {
    if (s->sum & 1) *out = 1; // leak: branch
}
