/* Elementary functions for whatever feeds a run's state. The C library's differ in their last bits
 * between versions and processors. These use only operations that IEEE 754 defines exactly. */
#pragma once

#define PI 3.14159265358979323846

/* Each is good to a few units in the last place, and the power to that many times |y ln x|. */
double portable_exp(double x);
double portable_log(double x);
double portable_pow(double x, double y); /* for x >= 0 */

/* The sine and cosine of so many full turns. */
double sine_of_turns(double turns);
double cosine_of_turns(double turns);
