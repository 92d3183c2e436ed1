/* Asks what each receiver makes of two equally strong frames that start 45 us apart. */
#include <stdio.h>
#include <stdlib.h>

#include <psr/psr.h>

static psr_status ask(psr_judge *judge, psr_error *err)
{
    const size_t length_bytes = 500;
    psr_status status = psr_judge_begin(judge, 0, -94, 0, 800000, err);
    for (size_t sender = 1; sender <= 2 && status == PSR_OK; sender++) {
        const psr_signal signal = {.size = sizeof signal,
                                   .sender = sender,
                                   .id = sender,
                                   .start_ns = 45000 * (int64_t)sender,
                                   .power_dbm = -72,
                                   .rate = "6Mbps",
                                   .mpdu_bytes = &length_bytes,
                                   .n_mpdus = 1,
                                   .wanted = true};
        status = psr_judge_add(judge, &signal, err);
    }
    return status == PSR_OK ? psr_judge_decide(judge, err) : status;
}

static const char *fate(const psr_judge *judge, size_t index)
{
    const char *reason = psr_judge_ruling(judge, index)->reason;
    return reason ? reason : "decoded";
}

int main(void)
{
    psr_status status = PSR_OK;
    for (size_t i = 0; psr_rx_name(i) && status == PSR_OK; i++) {
        char receiver[64];
        snprintf(receiver, sizeof receiver, "receiver=%s", psr_rx_name(i));
        const char *settings[] = {receiver, "fidelity=symbol", NULL};
        psr_error err;
        psr_judge *judge = NULL;
        if ((status = psr_judge_create(settings, 3, 1, &judge, &err)) ||
            (status = ask(judge, &err)))
            fprintf(stderr, "%s\n", err.message);
        else
            printf("%-8s %-11s %s\n", psr_rx_name(i), fate(judge, 0), fate(judge, 1));
        psr_judge_destroy(judge);
    }
    return status == PSR_OK ? EXIT_SUCCESS : EXIT_FAILURE;
}
