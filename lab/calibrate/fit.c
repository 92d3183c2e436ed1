/* Gauss-Newton steps on the squared error of each frame's share decoded. The model draws luck, so
 * slopes and errors come from different draws: otherwise the fit would be paid for having none. */
#include "lab/calibrate/fit.h"

#include <gsl/gsl_linalg.h>
#include <stdlib.h>

#include "base/error.h"
#include "base/jobs.h"

enum { ROUNDS = 8, CHUNKS = 16, SLOPE_DRAWS = 2, ERROR_DRAWS = 6, SHAKES = 4, LENGTHS = 4 };

/* Losses are counted in their own steps. Straying by n of them from the start costs this much times
 * n squared, where a frame that is wholly wrong costs 1. The damping only slows each move. */
static const double straying_cost = 0.004;
static const double damping = 0.1;
static const double header_weight = 0.25;
static const double longest_move = 3;

/* The slopes are noisy, which makes a step too short rather than too long. */
static const double lengths[LENGTHS] = {0, 1, 2.5, 6};

typedef struct {
    psr_overlap *work;
    double curvature[PSR_MOST_LOSSES][PSR_MOST_LOSSES];
    double gradient[PSR_MOST_LOSSES];
    double costs[LENGTHS];
} chunk;

typedef struct {
    psr_table *table;
    const psr_case_group *groups;
    size_t n_groups;
    psr_table_entry *entry; /* whose losses are fitted; NULL for the shared ones */
    psr_loss_list list;
    float start[PSR_MOST_LOSSES];
    double move[PSR_MOST_LOSSES];
    uint64_t seed;
    bool is_searching; /* along `move`; otherwise slopes are taken */
    chunk chunks[CHUNKS];
} fit;

static void *losses_of(const fit *self)
{
    return self->entry ? (void *)&self->entry->model.losses : &self->table->link;
}

static float moved(const fit *self, size_t index, double steps)
{
    const psr_loss *loss = &self->list.items[index];
    return (float)PSR_CLAMP(psr_loss_of(loss, losses_of(self)) + steps * loss->step, loss->least,
                            loss->most);
}

/* One case, and room to work on it. */
typedef struct {
    const fit *fit;
    const psr_table_entry *entry;
    const psr_known_case *known;
    psr_overlap *work;
    uint64_t seed;
} sitting;

/* With the losses moved by `scale` times `move`. */
static void predict(const sitting *at, const double *move, double scale, uint64_t luck, int n_draws,
                    psr_yield *out)
{
    const fit *self = at->fit;
    psr_link_losses link = self->table->link;
    psr_receiver_model receiver = at->entry->model;
    for (size_t i = 0; i < self->list.count; i++)
        if (move[i] != 0)
            *psr_loss_in(&self->list.items[i], self->entry ? (void *)&receiver.losses : &link) =
                moved(self, i, scale * move[i]);
    const psr_model model = {
        &link, &receiver,
        (float)psr_receiver_defaults(at->entry->receiver->name).capture_margin_db};
    psr_known_case_predict(at->known, &model, at->work, psr_seed_derive(at->seed, luck), n_draws,
                           out);
}

static double product(const psr_known_case *known, const psr_yield *a, const psr_yield *b)
{
    double sum = 0;
    for (size_t i = 0; i < known->n_frames; i++)
        if (known->frames[i].asked)
            sum += a[i].share * b[i].share + header_weight * a[i].header * b[i].header;
    return sum;
}

static void subtract(psr_yield *from, const psr_yield *taken, size_t n)
{
    for (size_t i = 0; i < n; i++)
        from[i] = (psr_yield){from[i].share - taken[i].share, from[i].header - taken[i].header};
}

/* What a move one way gains over the same move the other way. False if that is nothing. */
static bool differ(const sitting *at, const double *move, psr_yield *out)
{
    psr_yield below[PSR_CASE_MAX_FRAMES];
    predict(at, move, 1, 0, SLOPE_DRAWS, out);
    predict(at, move, -1, 0, SLOPE_DRAWS, below);
    subtract(out, below, at->known->n_frames);
    return product(at->known, out, out) > 1e-5;
}

/* Most cases are far from any edge, as a few shakes of all losses at once show. */
static bool is_sensitive(const sitting *at)
{
    for (uint64_t shake = 1; shake <= SHAKES; shake++) {
        const uint64_t signs = psr_seed_derive(at->seed, shake);
        double move[PSR_MOST_LOSSES];
        psr_yield change[PSR_CASE_MAX_FRAMES];
        for (size_t i = 0; i < PSR_MOST_LOSSES; i++)
            move[i] = signs >> i % 64 & 1 ? 1 : -1;
        if (differ(at, move, change))
            return true;
    }
    return false;
}

static void add_slopes(const sitting *at, chunk *sums)
{
    if (!is_sensitive(at))
        return;
    psr_yield errors[PSR_CASE_MAX_FRAMES];
    psr_yield changes[PSR_MOST_LOSSES][PSR_CASE_MAX_FRAMES];
    bool matters[PSR_MOST_LOSSES];
    double move[PSR_MOST_LOSSES] = {0};
    predict(at, move, 0, 1, 2 * ERROR_DRAWS, errors);
    subtract(errors, at->known->seen, at->known->n_frames);
    for (size_t i = 0; i < at->fit->list.count; i++) {
        move[i] = 1;
        matters[i] = differ(at, move, changes[i]);
        move[i] = 0;
        if (!matters[i])
            continue;
        sums->gradient[i] += product(at->known, changes[i], errors) / 2;
        for (size_t k = 0; k <= i; k++)
            if (matters[k])
                sums->curvature[i][k] += product(at->known, changes[i], changes[k]) / 4;
    }
}

static void add_costs(const sitting *at, chunk *sums)
{
    for (size_t i = 0; i < LENGTHS; i++) {
        psr_yield errors[2][PSR_CASE_MAX_FRAMES];
        for (size_t half = 0; half < 2; half++) {
            predict(at, at->fit->move, lengths[i], 2 + half, ERROR_DRAWS, errors[half]);
            subtract(errors[half], at->known->seen, at->known->n_frames);
        }
        sums->costs[i] += product(at->known, errors[0], errors[1]);
    }
}

static psr_status sum_chunk(void *context, size_t index, psr_job *job, psr_error *err)
{
    (void)job;
    fit *self = context;
    chunk *sums = &self->chunks[index];
    *sums = (chunk){.work = sums->work ? sums->work : psr_overlap_create()};
    if (!sums->work)
        return PSR_FAIL_MEMORY(err);
    for (size_t g = index; g < self->n_groups; g += CHUNKS) {
        const psr_case_group *group = &self->groups[g];
        const psr_table_entry *entry = &self->table->entries[group->entry];
        for (size_t i = 0; i < group->count && (self->entry ? entry == self->entry : group->lone);
             i++) {
            const sitting at = {self, entry, &group->cases[i], sums->work,
                                psr_seed_derive(psr_seed_derive(self->seed, g), i)};
            (self->is_searching ? add_costs : add_slopes)(&at, sums);
        }
    }
    return PSR_OK;
}

static double strayed(const fit *self, size_t index, double steps)
{
    return (moved(self, index, steps) - self->start[index]) / self->list.items[index].step;
}

static void choose_move(fit *self)
{
    const size_t n = self->list.count;
    double curvature[PSR_MOST_LOSSES][PSR_MOST_LOSSES] = {{0}};
    for (size_t i = 0; i < n; i++) {
        self->move[i] = -straying_cost * strayed(self, i, 0);
        curvature[i][i] = straying_cost + damping;
        for (const chunk *sums = self->chunks; sums < self->chunks + CHUNKS; sums++) {
            self->move[i] -= sums->gradient[i];
            for (size_t k = 0; k <= i; k++)
                curvature[k][i] = curvature[i][k] += sums->curvature[i][k];
        }
    }
    gsl_matrix_view matrix = gsl_matrix_view_array_with_tda(curvature[0], n, n, PSR_MOST_LOSSES);
    gsl_vector_view move = gsl_vector_view_array(self->move, n);
    (void)gsl_linalg_cholesky_decomp1(&matrix.matrix);
    (void)gsl_linalg_cholesky_svx(&matrix.matrix, &move.vector);
    for (size_t i = 0; i < n; i++)
        self->move[i] = PSR_CLAMP(self->move[i], -longest_move, longest_move);
}

static void take_best_length(fit *self)
{
    size_t best = 0;
    double costs[LENGTHS] = {0};
    for (size_t l = 0; l < LENGTHS; l++) {
        for (size_t c = 0; c < CHUNKS; c++)
            costs[l] += self->chunks[c].costs[l];
        for (size_t i = 0; i < self->list.count; i++)
            costs[l] += straying_cost * pow(strayed(self, i, lengths[l] * self->move[i]), 2);
        best = costs[l] < costs[best] ? l : best;
    }
    for (size_t i = 0; i < self->list.count; i++)
        *psr_loss_in(&self->list.items[i], losses_of(self)) =
            moved(self, i, lengths[best] * self->move[i]);
}

static psr_status fit_losses(fit *self, psr_table_entry *entry, size_t n_threads, psr_error *err)
{
    self->entry = entry;
    self->list = entry ? psr_receiver_loss_list(entry->model.cancels) : psr_link_loss_list();
    for (size_t i = 0; i < self->list.count; i++)
        self->start[i] = psr_loss_of(&self->list.items[i], losses_of(self));
    const psr_jobs jobs = {.count = CHUNKS, .context = self, .work = sum_chunk};
    psr_status status = PSR_OK;
    for (int half = 0; half < 2 * ROUNDS && status == PSR_OK; half++) {
        self->seed++;
        self->is_searching = half % 2;
        status = psr_jobs_run(&jobs, n_threads, err);
        if (status == PSR_OK)
            (self->is_searching ? take_best_length : choose_move)(self);
    }
    return status;
}

psr_status psr_table_fit(psr_table *table, const psr_case_group *groups, size_t n_groups,
                         size_t n_threads, psr_error *err)
{
    fit *self = calloc(1, sizeof *self);
    if (!self)
        return PSR_FAIL_MEMORY(err);
    self->table = table;
    self->groups = groups;
    self->n_groups = n_groups;
    psr_status status = fit_losses(self, NULL, n_threads, err);
    for (size_t i = 0; i < table->n_entries && status == PSR_OK; i++)
        status = fit_losses(self, &table->entries[i], n_threads, err);
    for (size_t i = 0; i < CHUNKS; i++)
        free(self->chunks[i].work);
    free(self);
    return status;
}
