/* Takes the place of Valgrind's header of this name, so that a test written for Valgrind runs on relwat.
 *
 * Such a test calls a secret "undefined". Each request is an expression, as it is with Valgrind.
 */
#ifndef RELWAT_MEMCHECK_H
#define RELWAT_MEMCHECK_H

#include "valgrind.h"

/* An address may be a pointer or an integer. */
#define RELWAT_REQUEST(mark, address, length, value) \
  (mark((const volatile void *)(__UINTPTR_TYPE__)(address), (__SIZE_TYPE__)(length)), relwat_result(value))

/* These give -1 under Valgrind and 0 elsewhere, and some tests use that to find out where they run. */
#define VALGRIND_MAKE_MEM_UNDEFINED(address, length) \
  RELWAT_REQUEST(relwat_secret, address, length, -RELWAT_MARKS)
#define VALGRIND_MAKE_MEM_DEFINED(address, length) \
  RELWAT_REQUEST(relwat_declassify, address, length, -RELWAT_MARKS)
#define VALGRIND_MAKE_MEM_DEFINED_IF_ADDRESSABLE VALGRIND_MAKE_MEM_DEFINED

/* These give 0, which means that all is well. If it is not, relwat reports a leak. */
#define VALGRIND_CHECK_MEM_IS_DEFINED(address, length) RELWAT_REQUEST(relwat_assert_public, address, length, 0)
#define VALGRIND_CHECK_VALUE_IS_DEFINED(variable) VALGRIND_CHECK_MEM_IS_DEFINED(&(variable), sizeof(variable))

/* The rest is about faults of memory, which relwat does not look for. */
#define VALGRIND_MAKE_MEM_NOACCESS(address, length) \
  ((void)(address), (void)(length), relwat_result(-RELWAT_MARKS))
#define VALGRIND_CHECK_MEM_IS_ADDRESSABLE(address, length) ((void)(address), (void)(length), relwat_result(0))
#define VALGRIND_DISABLE_ADDR_ERROR_REPORTING_IN_RANGE VALGRIND_CHECK_MEM_IS_ADDRESSABLE
#define VALGRIND_ENABLE_ADDR_ERROR_REPORTING_IN_RANGE VALGRIND_CHECK_MEM_IS_ADDRESSABLE
#define VALGRIND_CREATE_BLOCK(address, length, description) VALGRIND_CHECK_MEM_IS_ADDRESSABLE(address, length)
#define VALGRIND_DISCARD(block) ((void)(block), relwat_result(0))
#define VALGRIND_DO_LEAK_CHECK ((void)0)
#define VALGRIND_DO_QUICK_LEAK_CHECK ((void)0)
#define VALGRIND_DO_ADDED_LEAK_CHECK ((void)0)
#define VALGRIND_DO_CHANGED_LEAK_CHECK ((void)0)
#define VALGRIND_DO_NEW_LEAK_CHECK ((void)0)
#define VALGRIND_COUNT_LEAKS(leaked, dubious, reachable, suppressed) \
  ((void)((leaked) = (dubious) = (reachable) = (suppressed) = 0))
#define VALGRIND_COUNT_LEAK_BLOCKS VALGRIND_COUNT_LEAKS

/* A program cannot ask which bits are secret, so this gives 0, as it does outside Valgrind. */
#define VALGRIND_GET_VBITS(address, bits, length) ((void)(bits), VALGRIND_CHECK_MEM_IS_ADDRESSABLE(address, length))

/* A bit that is 1 in `bits` makes that bit secret. A bit that is 0 is declassified. */
static __inline__ __attribute__((__unused__)) int relwat_set_bits(
    __UINTPTR_TYPE__ address, const void *bits, __SIZE_TYPE__ length) {
  volatile unsigned char *bytes = (volatile unsigned char *)address;
  __SIZE_TYPE__ i;
  for (i = 0; RELWAT_MARKS && i < length; i++) {
    unsigned char mask = ((const unsigned char *)bits)[i];
    volatile unsigned char kept = (unsigned char)(bytes[i] & ~mask), drawn = 0;
    relwat_declassify(&kept, 1);
    if (mask) relwat_secret(&drawn, 1);
    bytes[i] = (unsigned char)(kept | (drawn & mask));
  }
  return RELWAT_MARKS;
}
#define VALGRIND_SET_VBITS(address, bits, length) relwat_set_bits((__UINTPTR_TYPE__)(address), bits, length)

#endif
