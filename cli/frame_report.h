/* Prints frames, as a table or as one JSON object a line. */
#ifndef PSR_CLI_FRAME_REPORT_H
#define PSR_CLI_FRAME_REPORT_H

#include "traces/listener.h"

typedef struct {
    bool silent; /* only count, since the standard output is taken */
    bool json;
    bool details; /* these two add to the JSON */
    bool constellation;
    double sample_rate_hz; /* of the file, at which `start` is counted */
    psr_width band;        /* at whose rate the frames' samples are counted */
    int64_t first_sample;  /* in the file, where the stream began */
    size_t n_frames;
    size_t n_foreign, n_dsss; /* of those */
    size_t n_fcs_ok;
    size_t n_collided;
} cli_frame_report;

/* From the start of the file. */
int64_t cli_frame_time_ns(const cli_frame_report *report, const psr_frame *frame);

/* At the file's own rate. */
int64_t cli_frame_start(const cli_frame_report *report, const psr_frame *frame);

/* A psr_frame_fn, whose `report` is a cli_frame_report. */
void cli_frame_print(const psr_frame *frame, void *report);

/* The same as a psr_heard_fn. */
void cli_heard_print(const psr_frame *frame, const psr_dsss_vector *dsss, void *report);

#endif
