// A tag check that reports failure by an exception, built with -fwasm-exceptions and no C++ library.

#define EXPORT(name) extern "C" __attribute__((export_name(#name))) int name

// As much of a runtime as `throw` and `catch (...)` need.
struct Rejected {};
namespace __cxxabiv1 {
struct __class_type_info {
  virtual void anchor();
};
void __class_type_info::anchor() {}
}  // namespace __cxxabiv1
namespace std {
void terminate() noexcept { __builtin_trap(); }
}  // namespace std
extern "C" {
static char in_flight[16];
void *__cxa_allocate_exception(unsigned long) noexcept { return in_flight; }
void __cxa_throw(void *exception, void *, void (*)(void *)) { __builtin_wasm_throw(0, exception); }
void *__cxa_begin_catch(void *exception) noexcept { return exception; }
void __cxa_end_catch() {}
}

static volatile int cleanups;
static volatile unsigned char table[256];

struct Counted {
  ~Counted() { cleanups = cleanups + 1; }
};

__attribute__((noinline)) static void demand(bool condition) {
  if (!condition) throw Rejected();
}

// The destructor runs on the way out, and the exception is thrown again.
__attribute__((noinline)) static void guarded(bool condition) {
  Counted counted;
  demand(condition);
}

EXPORT(checks_length)(int key, int length) {
  try {
    guarded(length == 16);
    return key ^ 0x5c;
  } catch (...) {
    return -cleanups;
  }
}

EXPORT(checks_key)(int key, int guess) {
  try {
    guarded(key == guess);
    return 1;
  } catch (...) {
    return 0;
  }
}

EXPORT(leaks_in_handler)(int key, int length) {
  try {
    guarded(length == 16);
    return 0;
  } catch (...) {
    return table[key & 255];
  }
}
