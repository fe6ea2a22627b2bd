/* The textbook algorithms in plain C, one replication at a time.
 *
 *     textbook METHOD N < model
 *
 * prints the CPU seconds, the mean and its standard error. Each method says what it reads.
 */
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum { MOST = 4096, MOST_BEFORE = 16 };

static long replications;
static double sum, squares;

static void record(double value) {
    sum += value;
    squares += value * value;
}

static double number(void) {
    double value;
    if (scanf("%lf", &value) != 1) {
        fputs("the model ends too soon\n", stderr);
        exit(2);
    }
    return value;
}

static int integer(int most) {
    double value = number();
    if (value < 0 || value > most) {
        fprintf(stderr, "%g is not between 0 and %d\n", value, most);
        exit(2);
    }
    return (int)value;
}

/* xoshiro256+ (Blackman and Vigna), of which only the high bits are used. */
static uint64_t state[4] = {0x9e3779b97f4a7c15, 0xbf58476d1ce4e5b9, 0x94d049bb133111eb, 0x2545f4914f6cdd1d};

static inline uint64_t bits(void) {
    uint64_t result = state[0] + state[3], shifted = state[1] << 17;
    state[2] ^= state[0];
    state[3] ^= state[1];
    state[1] ^= state[2];
    state[0] ^= state[3];
    state[2] ^= shifted;
    state[3] = state[3] << 45 | state[3] >> 19;
    return result;
}

static inline double uniform(void) { return (bits() >> 11) * 0x1p-53; }

/* Step i of a Fisher-Yates shuffle. */
static inline int draw(int *items, int i, int count) {
    int j = i + (int)(uniform() * (count - i)), item = items[j];
    items[j] = items[i];
    return items[i] = item;
}

/* A network: nodes, links, source, target, q, then the two ends of each link. */
static int nodes, links, source, target, tail[MOST], head[MOST];
static double q;

static void read_network(void) {
    nodes = integer(MOST), links = integer(MOST);
    source = integer(nodes - 1), target = integer(nodes - 1), q = number();
    for (int i = 0; i < links; i++) tail[i] = integer(nodes - 1), head[i] = integer(nodes - 1);
}

/* Union-find, by size and with path halving. */
static int parent[MOST], size[MOST];

static inline void separate(void) {
    for (int v = 0; v < nodes; v++) parent[v] = v, size[v] = 1;
}

static inline int find(int v) {
    while (parent[v] != v) v = parent[v] = parent[parent[v]];
    return v;
}

static inline int join(int link) {
    int a = find(tail[link]), b = find(head[link]);
    if (a == b) return 0;
    if (size[a] < size[b]) parent[a] = b, size[b] += size[a];
    else parent[b] = a, size[a] += size[b];
    return 1;
}

static void crude(void) {
    read_network();
    for (long r = 0; r < replications; r++) {
        separate();
        for (int i = 0; i < links; i++)
            if (uniform() >= q) join(i);
        record(find(source) == find(target));
    }
}

/* If the c-th repair joins the terminals, the value is P(at least c links work). */
static void permutation(void) {
    static int order[MOST];
    static double at_least[MOST + 2];
    read_network();
    for (int c = links; c >= 0; c--) {
        double ways = lgamma(links + 1) - lgamma(c + 1) - lgamma(links - c + 1);
        at_least[c] = at_least[c + 1] + exp(ways + c * log1p(-q) + (links - c) * log(q));
    }
    for (int i = 0; i < links; i++) order[i] = i;
    for (long r = 0; r < replications; r++) {
        int c = 0, joined = 0;
        separate();
        while (!joined && c < links) joined = join(draw(order, c++, links)) && find(source) == find(target);
        record(joined ? at_least[c] : 0);
    }
}

/* Tasks, then for each in topological order: least, most, the number of predecessors, and those.
 * The last task ends the project. The critical path is traced back from it. */
static void pert(void) {
    static int count[MOST], before[MOST][MOST_BEFORE], driver[MOST];
    static double low[MOST], width[MOST], finish[MOST];
    static long critical[MOST];
    int tasks = integer(MOST);
    for (int i = 0; i < tasks; i++) {
        low[i] = number(), width[i] = number() - low[i], count[i] = integer(MOST_BEFORE);
        for (int k = 0; k < count[i]; k++) before[i][k] = integer(i - 1);
    }
    for (long r = 0; r < replications; r++) {
        for (int i = 0; i < tasks; i++) {
            double start = 0;
            int latest = -1;
            for (int k = 0; k < count[i]; k++)
                if (finish[before[i][k]] > start) latest = before[i][k], start = finish[latest];
            driver[i] = latest, finish[i] = start + low[i] + width[i] * uniform();
        }
        for (int i = tasks - 1; i >= 0; i = driver[i]) critical[i]++;
        record(finish[tasks - 1]);
    }
    for (int i = 0; i < tasks; i++) fprintf(stderr, "criticality %d: %g\n", i + 1, (double)critical[i] / replications);
}

/* Zones, how many to select, then each zone's species as a bit mask. The value is the count of covers. */
static void zones(void) {
    static int holds[MOST];
    int count = integer(MOST), selected = integer(count), all = 0;
    double selections = 1;
    for (int i = 0; i < count; i++) all |= holds[i] = integer(INT32_MAX);
    for (int i = 0; i < selected; i++) selections = selections * (count - i) / (i + 1);
    for (long r = 0; r < replications; r++) {
        int held = 0;
        for (int i = 0; i < selected; i++) held |= draw(holds, i, count);
        record(selections * (held == all));
    }
}

int main(int argc, char **argv) {
    const char *names[] = {"crude", "permutation", "pert", "zones"};
    void (*methods[])(void) = {crude, permutation, pert, zones};
    for (int i = 0; argc == 3 && i < 4; i++) {
        if (strcmp(argv[1], names[i]) || (replications = atol(argv[2])) < 2) continue;
        clock_t began = clock();
        methods[i]();
        double mean = sum / replications, variance = fmax(squares / replications - mean * mean, 0);
        printf("%g %.17g %g\n", (double)(clock() - began) / CLOCKS_PER_SEC, mean, sqrt(variance / (replications - 1)));
        return 0;
    }
    fputs("usage: textbook crude|permutation|pert|zones N < model\n", stderr);
    return 2;
}
