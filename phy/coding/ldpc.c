#include "phy/coding/ldpc.h"

#include <stdlib.h>
#include <string.h>

#include "base/error.h"
#include "base/numeric.h"
#include "phy/coding/ldpc_kernel.h"

/* A word is given up after so many passes without a new low in failed checks: few, while more than
 * a quarter of them fail. */
enum { MOST_PASSES = 40, PATIENCE = 10, PATIENCE_FAR = 2 };

struct psr_ldpc {
    psr_ldpc_graph graph;
    psr_ldpc_sweep_fn *sweep;
    psr_ldpc_count_fn *count;
    const void *shifts; /* of the code that the graph is made for */
    int last_shift[PSR_LDPC_COLUMNS];
};

static int box_plus(int a, int b)
{
    const int correction =
        PSR_MAX(PSR_LDPC_KNEE - abs(a - b), 0) - PSR_MAX(PSR_LDPC_KNEE - a - b, 0);
    return PSR_MAX(PSR_MIN(a, b) - (correction + 2) / 4, 0);
}

static void update_check(psr_ldpc_graph *graph, int first, int degree, int lane, const int *inputs)
{
    int least = PSR_LDPC_KNOWN_LEVEL;
    int others = PSR_LDPC_MESSAGE_LIMIT;
    bool odd = false;
    for (int e = 0; e < degree; e++) {
        others = box_plus(others, PSR_MAX(abs(inputs[e]), least));
        least = PSR_MIN(abs(inputs[e]), least);
        odd ^= inputs[e] < 0;
    }
    const int all = box_plus(others, least);
    for (int e = 0; e < degree; e++) {
        const int size = abs(inputs[e]) == least ? others : all;
        const int message = odd != (inputs[e] < 0) ? -size : size;
        int16_t *beliefs = graph->beliefs[graph->edges[first + e].column];
        graph->messages[first + e][lane] = (int16_t)message;
        beliefs[lane] = beliefs[graph->block + lane] = (int16_t)(inputs[e] + message);
    }
}

static void sweep_plain(psr_ldpc_graph *graph)
{
    for (int row = 0, first = 0; row < graph->n_rows; first = graph->row_ends[row++]) {
        const int degree = graph->row_ends[row] - first;
        int inputs[PSR_LDPC_LANES][PSR_LDPC_MAX_DEGREE] = {{0}};
        for (int lane = 0; lane < graph->block; lane++) {
            for (int e = 0; e < degree; e++) {
                const psr_ldpc_edge edge = graph->edges[first + e];
                inputs[lane][e] = graph->beliefs[edge.column][edge.turn + lane] -
                                  graph->messages[first + e][lane];
            }
        }
        for (int lane = 0; lane < graph->block; lane++)
            update_check(graph, first, degree, lane, inputs[lane]);
    }
}

static int count_plain(const psr_ldpc_graph *graph)
{
    int n_failed = 0;
    for (int row = 0, first = 0; row < graph->n_rows; first = graph->row_ends[row++]) {
        for (int lane = 0; lane < graph->block; lane++) {
            bool odd = false;
            bool blank = false;
            for (int e = first; e < graph->row_ends[row]; e++) {
                const int belief =
                    graph->beliefs[graph->edges[e].column][graph->edges[e].final_turn + lane];
                odd ^= belief < 0;
                blank |= belief == 0;
            }
            n_failed += odd || blank;
        }
    }
    return n_failed;
}

psr_status psr_ldpc_create(psr_cpu_mask cpu, psr_ldpc **out, psr_error *err)
{
    psr_ldpc *ldpc = *out = aligned_alloc(alignof(psr_ldpc), sizeof *ldpc);
    if (!ldpc)
        return PSR_FAIL_MEMORY(err);
    memset(ldpc, 0, sizeof *ldpc);
    ldpc->sweep = sweep_plain;
    ldpc->count = count_plain;
#ifdef __x86_64__
    if (psr_cpu_available(cpu) & PSR_CPU_AVX2) {
        ldpc->sweep = psr_ldpc_sweep_avx2;
        ldpc->count = psr_ldpc_count_avx2;
    }
#else
    (void)cpu;
#endif
    return PSR_OK;
}

static void make_graph(psr_ldpc *ldpc, const psr_ldpc_code *code)
{
    psr_ldpc_graph *graph = &ldpc->graph;
    const int n = graph->block = code->block;
    graph->n_rows = code->n_rows;
    ldpc->shifts = code->shifts;
    for (int row = 0; row < code->n_rows; row++)
        for (int column = 0; column < PSR_LDPC_COLUMNS; column++)
            if (code->shifts[row][column] >= 0)
                ldpc->last_shift[column] = (uint8_t)code->shifts[row][column];
    int previous[PSR_LDPC_COLUMNS];
    memcpy(previous, ldpc->last_shift, sizeof previous);
    int n_edges = 0;
    for (int row = 0; row < code->n_rows; row++) {
        for (int column = 0; column < PSR_LDPC_COLUMNS; column++) {
            if (code->shifts[row][column] < 0)
                continue;
            const int shift = (uint8_t)code->shifts[row][column];
            graph->edges[n_edges++] =
                (psr_ldpc_edge){(uint8_t)column, (uint8_t)((shift + n - previous[column]) % n),
                                (uint8_t)((shift + n - ldpc->last_shift[column]) % n)};
            previous[column] = shift;
        }
        graph->row_ends[row] = n_edges;
    }
}

PSR_VECTORISED
static void quantise(const float *llr, int n, int16_t *levels)
{
#pragma omp simd simdlen(16)
    for (int i = 0; i < n; i++) {
        const float size = fabsf(llr[i]);
        const float level = PSR_LDPC_LEVELS * PSR_MIN(size, PSR_LDPC_INPUT_LIMIT) + 0.5F;
        levels[i] = (int16_t)(int32_t)copysignf(
            size >= PSR_LDPC_KNOWN ? PSR_LDPC_KNOWN_LEVEL : level, llr[i]);
    }
}

PSR_VECTORISED
static void conclude(const int16_t *restrict beliefs, const int16_t *restrict inputs, int n,
                     uint8_t *restrict word, float *restrict extrinsic)
{
#pragma omp simd
    for (int i = 0; i < n; i++)
        word[i] = beliefs[i] < 0;
    if (!extrinsic)
        return;
#pragma omp simd
    for (int i = 0; i < n; i++)
        extrinsic[i] = (float)(beliefs[i] - inputs[i]) * (1.0F / PSR_LDPC_LEVELS);
}

static bool iterate(psr_ldpc *ldpc)
{
    psr_ldpc_graph *graph = &ldpc->graph;
    const int n_checks = graph->n_rows * graph->block;
    int n_failed = ldpc->count(graph);
    if (n_failed > 0)
        memset(graph->messages, 0, sizeof graph->messages);
    int fewest = n_checks;
    for (int pass = 0, n_idle = 0; n_failed > 0 && pass < MOST_PASSES; pass++) {
        ldpc->sweep(graph);
        n_failed = ldpc->count(graph);
        n_idle = n_failed < fewest ? 0 : n_idle + 1;
        fewest = PSR_MIN(fewest, n_failed);
        if (n_idle >= (4 * fewest > n_checks ? PATIENCE_FAR : PATIENCE))
            break;
    }
    return n_failed == 0;
}

bool psr_ldpc_decode(psr_ldpc *ldpc, const psr_ldpc_code *code, const float *llr, uint8_t *word,
                     float *extrinsic)
{
    if (ldpc->shifts != code->shifts)
        make_graph(ldpc, code);
    const size_t n = (size_t)code->block;
    int16_t inputs[PSR_LDPC_MAX_BITS];
    quantise(llr, code->n_bits, inputs);
    for (size_t column = 0; column < PSR_LDPC_COLUMNS; column++) {
        int16_t *beliefs = ldpc->graph.beliefs[column];
        const size_t shift = (size_t)ldpc->last_shift[column];
        memcpy(beliefs, inputs + column * n + shift, (n - shift) * sizeof *inputs);
        memcpy(beliefs + n - shift, inputs + column * n, n * sizeof *inputs);
        /* Lanes past the block do the work of its first ones again. */
        memcpy(beliefs + 2 * n - shift, inputs + column * n, shift * sizeof *inputs);
        memcpy(beliefs + 2 * n, beliefs, 16 * sizeof *inputs);
    }
    const bool solved = iterate(ldpc);
    int16_t outputs[PSR_LDPC_MAX_BITS];
    for (size_t column = 0; column < PSR_LDPC_COLUMNS; column++)
        memcpy(outputs + column * n,
               ldpc->graph.beliefs[column] + code->block - ldpc->last_shift[column],
               n * sizeof *outputs);
    conclude(outputs, inputs, code->n_bits, word, extrinsic);
    return solved;
}

void psr_ldpc_destroy(psr_ldpc *ldpc)
{
    free(ldpc);
}
