/* Marks with which C and C++ code tells relwat what is secret and what is public.
 *
 * In WebAssembly they are imports from the module "relwat". On any other target, or with RELWAT_NO_MARKS
 * defined, they do nothing.
 */
#ifndef RELWAT_H
#define RELWAT_H

#if defined(__wasm__) && !defined(RELWAT_NO_MARKS)
#define RELWAT_MARKS 1
#define RELWAT_MARK(name, parameters, unused) \
  __attribute__((__import_module__("relwat"), __import_name__(#name))) void relwat_##name parameters;
#else
#define RELWAT_MARKS 0
#define RELWAT_MARK(name, parameters, unused) \
  static __inline__ __attribute__((__unused__)) void relwat_##name parameters { unused; }
#endif

#define RELWAT_MARK_BYTES(name) \
  RELWAT_MARK(name, (const volatile void *address, __SIZE_TYPE__ length), ((void)address, (void)length))

#ifdef __cplusplus
extern "C" {
#endif

/* relwat_secret(address, length): the bytes become any secret value. */
RELWAT_MARK_BYTES(secret)

/* relwat_public(address, length): the bytes become any public value. */
RELWAT_MARK_BYTES(public)

/* relwat_declassify(address, length): the bytes keep their value, and are public from now on. */
RELWAT_MARK_BYTES(declassify)

/* relwat_assert_public(address, length): it is a leak if the bytes can depend on a secret. */
RELWAT_MARK_BYTES(assert_public)

/* relwat_assume(condition): only the runs in which the condition holds are analysed further. */
RELWAT_MARK(assume, (int condition), (void)condition)

#ifdef __cplusplus
}
#endif

#undef RELWAT_MARK_BYTES
#undef RELWAT_MARK

#endif
