/* The plain job shop's decoder, as in kernels/jobshop/decoder.py, for comparing numba with a C compiler. */
#include <stdint.h>

void decode(int64_t count, int64_t size, const int32_t *order, const int32_t *choice, int64_t stride,
            const int32_t *resources, const float *time, const float *opens, int64_t length, float *free,
            int64_t *cost) {
    for (int64_t i = 0; i < count; i++, order += size, choice += size, cost += 4) {
        float workload = 0, makespan = 0;
        for (int64_t r = 0; r < length; r++) free[r] = opens[r];
        for (int64_t k = 0; k < size; k++) {
            int64_t mode = order[k] * stride + choice[k];
            int64_t token = resources[mode] >> 16, machine = resources[mode] & 0xFFFF;
            float duration = time[mode];
            float end = (free[token] > free[machine] ? free[token] : free[machine]) + duration;
            free[token] = free[machine] = end;
            makespan = makespan > end ? makespan : end;
            workload += duration;
        }
        cost[0] = makespan;
        cost[1] = workload;
    }
}
