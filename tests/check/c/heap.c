// An allocator that takes all the memory it can see, and grows it for more; and code that relies on it.
#include <stddef.h>
#include <stdint.h>

extern uint8_t __heap_base;
static uintptr_t next, end;

void *allocate(size_t size) {
    if (!next) {
        next = (uintptr_t)&__heap_base;
        end = __builtin_wasm_memory_size(0) << 16;
    }
    if (size > end - next) {
        if (__builtin_wasm_memory_grow(0, (size >> 16) + 1) == (size_t)-1)
            return NULL;
        end = __builtin_wasm_memory_size(0) << 16;
    }
    next += size;
    return (void *)(next - size);
}

static volatile int sink;

int first_is_zero(const uint8_t *key) {
    if (key[0] == 0) // leak: branch
        sink = 1;
    return sink;
}

// A key that lay in the heap would be wiped here, and the leak would go unseen.
int wipe_then_test(const uint8_t *key, size_t size) {
    allocate(0);
    size_t rest = end - next;
    __builtin_memset(allocate(rest), 0, rest);
    uint8_t *more = allocate(size);
    if (more)
        __builtin_memset(more, 0, size);
    return first_is_zero(key);
}

uint8_t master_key[16] = {1, 2, 3};

int test_master_key(void) {
    return first_is_zero(master_key);
}
