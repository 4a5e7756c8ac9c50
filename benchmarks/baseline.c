/* The baseline of every speed ratio: the four rules, one after another, as one would write them in C.
 *
 *   baseline complete|partial A TAU_STAR Q_INF AGENTS TRANSIENT STEPS
 *
 * Prints the nanoseconds per update, then the averages of |m|, of m^2 and of the two mean ages.
 */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

enum { TABULATED_AGES = 1 << 16 };

static double kernel_table[TABULATED_AGES];

/* SplitMix64. The top 53 bits are compared as integers where a probability is constant. */
static inline int64_t draw(uint64_t *stream) {
    uint64_t bits = *stream += 0x9E3779B97F4A7C15ULL;
    bits = (bits ^ bits >> 30) * 0xBF58476D1CE4E5B9ULL;
    bits = (bits ^ bits >> 27) * 0x94D049BB133111EBULL;
    return (int64_t)((bits ^ bits >> 31) >> 11);
}

static inline int below(uint64_t *stream, int count) {
    return (int)((uint64_t)(draw(stream) >> 21) * (uint64_t)count >> 32);
}

static inline double kernel(double age, double tau_star, double q_inf) {
    return 0x1p53 * (q_inf * age + tau_star) / (age + tau_star);
}

int main(int count, char **words) {
    if (count != 8) {
        fprintf(stderr, "usage: %s complete|partial A TAU_STAR Q_INF AGENTS TRANSIENT STEPS\n", *words);
        return 2;
    }
    const int noise_ages = words[1][0] == 'c', agents = atoi(words[5]);
    const int64_t noise = (int64_t)(atof(words[2]) * 0x1p53);
    const double tau_star = atof(words[3]), q_inf = atof(words[4]);
    const long transient = atol(words[6]), steps = atol(words[7]);

    uint64_t stream = 1;
    uint8_t *restrict is_up = malloc(agents);
    int32_t *restrict ages = calloc(agents, sizeof(int32_t));
    for (int i = 0; i < agents; ++i) is_up[i] = draw(&stream) & 1;
    for (int age = 0; age < TABULATED_AGES; ++age) kernel_table[age] = kernel(age, tau_star, q_inf);

    double sum_m = 0, sum_m2 = 0, majority = 0, majority_age = 0, minority_age = 0;
    const clock_t began = clock();
    for (long step = -transient; step < steps; ++step) {
        for (int attempt = 0; attempt < agents; ++attempt) {
            const int i = below(&stream, agents), age = ages[i], old = is_up[i];
            const double q = age < TABULATED_AGES ? kernel_table[age] : kernel(age, tau_star, q_inf);
            int new = old;
            if (draw(&stream) < noise) {
                if (!noise_ages || draw(&stream) < q) new = draw(&stream) & 1;
            } else if (draw(&stream) < q) {
                const int other = below(&stream, agents - 1);
                new = is_up[other + (other >= i)];
            }
            is_up[i] = new;
            ages[i] = (age + 1) & -(new == old);
        }
        if (step < 0) continue;
        int64_t up = 0, age_up = 0, age_all = 0;
        for (int i = 0; i < agents; ++i) {
            up += is_up[i];
            age_up += ages[i] & -is_up[i];
            age_all += ages[i];
        }
        const int up_leads = 2 * up >= agents;
        const double leaders = up_leads ? up : agents - up, m = 2 * leaders / agents - 1;
        sum_m += m;
        sum_m2 += m * m;
        majority += leaders;
        majority_age += up_leads ? age_up : age_all - age_up;
        minority_age += up_leads ? age_all - age_up : age_up;
    }
    const double seconds = (double)(clock() - began) / CLOCKS_PER_SEC;
    printf("%.4f %.6f %.6f %.4f %.4f\n", seconds * 1e9 / agents / (transient + steps), sum_m / steps,
           sum_m2 / steps, majority_age / majority, minority_age / ((double)agents * steps - majority));
    return 0;
}
