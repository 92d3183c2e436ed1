/* A receiver's running estimate of one frame on the air.
 *
 * The frame is rebuilt as: soft symbols, turned by each symbol's phase and delay, modulated,
 * filtered by each antenna's taps and shifted by the carrier offset. Offsets into `sent` and
 * `image` count from `origin`. */
#ifndef PSR_RECEIVER_MODEL_H
#define PSR_RECEIVER_MODEL_H

#include "phy/dsp/spatial.h"
#include "phy/receiver/response.h"
#include "phy/wifi/foreign.h"

enum {
    PSR_MAX_SLIP = 24, /* samples that a sampling-clock offset may add up to */
    PSR_IMAGE_EXCESS =
        PSR_MAX_SLIP + PSR_SYMBOL_SAMPLES + PSR_TAPS, /* of an image over its frame */
    PSR_MAX_IMAGE = PSR_MAX_FRAME_SAMPLES + PSR_IMAGE_EXCESS,
    PSR_LONG_SYMBOLS = 40,
    PSR_HEADER_SYMBOLS = PSR_SYMBOL_HT_SIGNAL + 1 /* that every frame has */
};

/* The variance of a symbol of which only the pilots are known. */
#define PSR_BLANK_VARIANCE (48.0F / 52.0F)

typedef struct {
    void *at;
    size_t n_bytes;
} psr_model_array;

typedef enum {
    PSR_HEADER_UNREAD,
    PSR_HEADER_READ,
    PSR_HEADER_UNSUPPORTED, /* of a kind that is not modelled; see `foreign` */
    PSR_HEADER_FALSE        /* the signal ends before the length that it announces */
} psr_header_state;

typedef struct {
    int64_t origin;  /* where the frame's first sample arrives through tap 0 */
    uint64_t serial; /* changes whenever this becomes the model of another frame or header */
    psr_header_state header;
    psr_txvector vector; /* 6 Mb/s while the header is unread */
    psr_foreign foreign;
    int n_symbols;
    int n_built;   /* leading symbols that are in `image` */
    int n_decided; /* leading symbols that a receiver working front to back has fixed for good */

    bool split; /* the layout's second part has a channel of its own */
    bool twin;  /* shares its preamble with another frame, so that alone cannot refit its taps */
    bool taps_given;      /* by the genie, so never fitted */
    double cfo_rad;       /* per sample */
    double cfo_trend_rad; /* a slope in `phase` that the next whole rebuild moves into cfo_rad */
    double delay, drift;  /* a symbol at sample t is late by delay + drift * t */
    float colour[PSR_LEGACY_BINS]; /* the spectrum of what is not cancelled, with mean 1 */

    /* The share of its power that the sender's radio bends, and that in the short training, while
     * gains settle. Only a scene that nulls measures them. */
    float distortion, settling;

    bool verified;  /* the FCS passed */
    bool estimated; /* `psdu` holds an estimate */
    bool stale;     /* its surroundings changed since the last attempt to decode it */
    bool collided;
    int passes;
    float doubt_fitted; /* the variance in and around it when its channel was last refitted */

    psr_layout layout;
    const psr_mapping *mapping; /* of the data */
    psr_response response[2];

    /* Per symbol. */
    int offset[PSR_MAX_SYMBOLS + 1]; /* of its first sample, whole slipped samples included */
    bool pinned[PSR_MAX_SYMBOLS];    /* it lies in subframes whose FCS passed */
    float phase[PSR_MAX_SYMBOLS];
    float variance[PSR_MAX_SYMBOLS];   /* of the symbol around `mean`, as a share of its power */
    float doubt_seen[PSR_MAX_SYMBOLS]; /* all uncancelled power there when it was last decoded */
    psr_cf overhang[PSR_MAX_SYMBOLS];

    /* Sized by psr_model_reserve. */
    psr_cf *mean;                    /* the frame's bins; see psr_model_mean */
    psr_cf *sent;                    /* before the channel; readable from index -PSR_TAPS */
    psr_cf *image[PSR_MAX_ANTENNAS]; /* as it is subtracted from the samples */
    float *prior;                    /* the decoder's extrinsic LLRs, in planes */
    uint8_t *bits;                   /* the DATA field, still scrambled */
    uint8_t *psdu;
    psr_spectrum *spread; /* only with several antennas */
    psr_model_array arrays[6 + PSR_MAX_ANTENNAS];
} psr_model;

/* Makes room for such a frame, and keeps what is there. False if memory runs out. A model starts as
 * all zeros, on the heap. */
bool psr_model_reserve(psr_model *model, const psr_layout *layout, const psr_mapping *mapping,
                       size_t n_bytes, int n_antennas);

/* `to` keeps a serial of its own. False if memory runs out. */
bool psr_model_copy(psr_model *to, const psr_model *from);

/* Accepts NULL. */
void psr_model_destroy(psr_model *model);

/* Starts the model of a preamble whose strongest path arrives at `start`. There must be room. */
void psr_model_reset(psr_model *model, const psr_tables *tables, int n_antennas, int64_t start,
                     double cfo_rad);

/* Gives the model the vector and the layout that stand for a header which is not read. */
void psr_model_blank_header(psr_model *model, const psr_tables *tables);

/* Sets `colour` from the channel. */
void psr_model_colour(psr_model *model);

/* Lays out symbols up to `n_symbols` for model->layout. Those from `first` on become unknown but
 * for their pilots, and none of them may be built. */
void psr_model_extend(psr_model *model, int first, int n_symbols);

/* Forgets the data on symbols first .. last - 1. */
void psr_model_forget(psr_model *model, int first, int last);

/* Moves cfo_trend_rad and the whole samples of the drift to where they belong. */
void psr_model_settle(psr_model *model);

/* Whether psr_model_settle would move the symbols or their carriers noticeably. */
bool psr_model_is_unsettled(const psr_model *model);

/* How far the symbol's delay turns each carrier against the one below it. */
float psr_model_slope_turns(const psr_model *model, int symbol);

/* out = in times the symbol's amplitude, phase and delay. The two are distinct. */
void psr_model_turn(const psr_model *model, int symbol, const psr_cf *in, psr_cf *out);

/* The inverse of that. */
void psr_model_turn_back(const psr_model *model, int symbol, const psr_cf *in, psr_cf *out);

/* Adds to `power`, which starts at sample `from`, what the image leaves uncancelled there. */
void psr_model_add_uncancelled(const psr_model *model, int64_t from, int64_t to, float *power);

/* The symbol that covers `sample`: -1 before the frame, n_symbols after it. */
int psr_model_symbol_at(const psr_model *model, int64_t sample);

/* What the image leaves uncancelled of that symbol, or 0 outside the frame. */
float psr_model_uncancelled_at(const psr_model *model, int64_t sample);

/* The arrival of the first path that matters. */
int64_t psr_model_start(const psr_model *model);
int64_t psr_model_end(const psr_model *model);
bool psr_model_overlaps(const psr_model *a, const psr_model *b);

static inline const psr_response *psr_model_response(const psr_model *model, int symbol)
{
    return &model->response[model->split && symbol >= model->layout.second_part];
}

/* The covariance of the error in the gains of one of the model's responses, if that has a spread.
 */
static inline psr_spectrum *psr_model_spread(const psr_model *model, const psr_response *response)
{
    return model->spread + (response - model->response) * psr_pair(response->n_antennas, 0);
}

static inline const psr_frame_field *psr_model_field(const psr_model *model, int symbol)
{
    return psr_layout_field(&model->layout, symbol);
}

/* A symbol's soft carriers. */
static inline psr_cf *psr_model_mean(const psr_model *model, int symbol)
{
    return model->mean + psr_layout_first_bin(&model->layout, symbol);
}

/* The decoder's extrinsic LLRs for a data symbol, in planes. */
static inline float *psr_model_prior(const psr_model *model, int symbol)
{
    return model->prior + (symbol - model->layout.first_data) * model->mapping->n_coded;
}

/* Forgets what the decoder said of some data symbols. */
void psr_model_clear_priors(psr_model *model, int first, int last);

static inline float psr_model_power(const psr_model *model)
{
    return model->response[0].power;
}

/* Whether so much is built that a refit is costly, and rests on more than the preamble. */
static inline bool psr_model_is_long(const psr_model *model)
{
    return model->n_built >= PSR_LONG_SYMBOLS;
}

/* Where a symbol arrives through the main tap, from `origin`. */
static inline int psr_model_arrival(const psr_model *model, int symbol)
{
    return model->offset[symbol] + psr_model_response(model, symbol)->main_tap;
}

#endif
