/* The baseline of docs/performance.md: Lomax(2.5)/D/1/31 at load 0.85 by Lindley's recursion.
 *
 *     gcc -O3 -march=native loop.c -o loop -lm && time ./loop 1e8
 */
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

#define SHAPE 2.5
#define LOAD 0.85
#define CAPACITY 31

/* SplitMix64: Steele, Lea and Flood, "Fast splittable pseudorandom number generators". */
static uint64_t random_bits(uint64_t *state) {
    uint64_t z = *state += 0x9e3779b97f4a7c15;
    z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9;
    z = (z ^ z >> 27) * 0x94d049bb133111eb;
    return z ^ z >> 31;
}

static double lomax_gap(uint64_t *state) {
    double survival = (double)(int64_t)(random_bits(state) >> 11 | 1) / 0x1p53;
    return (SHAPE - 1) / LOAD * (pow(survival, -1 / SHAPE) - 1);
}

int main(int argc, char **argv) {
    double wanted = argc == 2 ? strtod(argv[1], NULL) : 0;
    if (!(wanted >= 1 && wanted <= 1e15)) {
        fputs("usage: loop ARRIVALS, from 1 to 1e15\n", stderr);
        return 2;
    }
    uint64_t arrivals = (uint64_t)wanted, admitted = 0, state = 1;
    double backlog = 0, waits = 0;
    for (uint64_t i = 0; i < arrivals; i++) {
        double left = backlog - lomax_gap(&state);
        backlog = (left + fabs(left)) / 2; /* max(left, 0) without a branch to mispredict */
        if (backlog <= CAPACITY - 1) {
            admitted++;
            waits += backlog;
            backlog += 1;
        }
    }
    printf("loss_probability %.6g\nmean_wait %.6g\n", 1 - (double)admitted / arrivals, waits / admitted);
    return 0;
}
