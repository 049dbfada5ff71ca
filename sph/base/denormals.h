/* Rounding noise in still gas gives denormal products, which cost x86 a hundred cycles each. So the
 * loops take denormal operands and results as 0, and do so on AArch64 too, for the same bits. */
#pragma once

#include <stdint.h>

/* The calling thread's floating-point control register. */
typedef uint64_t float_mode;

#if defined(__x86_64__)
#include <xmmintrin.h>

static inline void denormals_restore(float_mode mode) {
  _mm_setcsr((uint32_t)mode);
}

/* Returns the mode to restore. */
static inline float_mode denormals_flush(void) {
  const float_mode flush_results = 1U << 15, flush_operands = 1U << 6;
  const float_mode mode = _mm_getcsr();
  denormals_restore(mode | flush_results | flush_operands);
  return mode;
}

#elif defined(__aarch64__)

static inline void denormals_restore(float_mode mode) {
  __asm__ volatile("msr fpcr, %0" : : "r"(mode) : "memory");
}

static inline float_mode denormals_flush(void) {
  const float_mode flush_both = 1U << 24;
  float_mode mode = 0;
  __asm__ volatile("mrs %0, fpcr" : "=r"(mode));
  denormals_restore(mode | flush_both);
  return mode;
}

#else

static inline void denormals_restore(float_mode mode) {
  (void)mode;
}

static inline float_mode denormals_flush(void) {
  return 0;
}

#endif
