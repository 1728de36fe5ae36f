/* The job shop's packed decoder, as in kernels/jobshop/decoder.py, for comparing numba with a C compiler. */
#include <stdint.h>

void decode(int64_t count, int64_t size, const int32_t *order, const int32_t *choice, const int64_t *packed,
            int64_t stride, int64_t tokens, int64_t resources, const int64_t *opens, int64_t *free, int64_t *cost) {
    for (int64_t i = 0; i < count; i++, order += size, choice += size, cost += 4) {
        int64_t workload = 0, makespan = 0;
        for (int64_t r = 0; r < resources; r++) free[r] = opens[r];
        for (int64_t k = 0; k < size; k++) {
            int64_t word = packed[order[k] * stride + choice[k]];
            int64_t time = word >> 32, token = word >> 12 & 0xFFFFF, machine = tokens + (word & 0xFFF);
            free[token] = free[machine] = (free[token] > free[machine] ? free[token] : free[machine]) + time;
            workload += time;
        }
        for (int64_t t = 0; t < tokens; t++) makespan = free[t] > makespan ? free[t] : makespan;
        cost[0] = makespan;
        cost[1] = workload;
    }
}
