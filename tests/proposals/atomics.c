// A lock and some counters around secret work, built with -pthread.

#include <stdatomic.h>

#define EXPORT(name) __attribute__((export_name(#name))) int name

static atomic_int lock, calls, histogram[16];

static void acquire(void) {
  int expected = 0;
  while (!atomic_compare_exchange_strong(&lock, &expected, 1)) {
    __builtin_wasm_memory_atomic_wait32((int *)&lock, 1, -1);
    expected = 0;
  }
}

static void release(void) {
  atomic_store(&lock, 0);
  __builtin_wasm_memory_atomic_notify((int *)&lock, 1);
}

EXPORT(under_lock)(int key, int message) {
  acquire();
  int number = atomic_fetch_add(&calls, 1);
  atomic_thread_fence(memory_order_seq_cst);
  release();
  return (key ^ message) + number;
}

EXPORT(counts_nibbles)(int key, int message) { return atomic_fetch_add(&histogram[key & 15], message); }

EXPORT(locks_twice)(int key, int message) {
  acquire();
  return under_lock(key, message);
}
