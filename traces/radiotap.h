/* Writes frames to a pcap file with radiotap headers, as Wireshark reads them. */
#ifndef PSR_TRACES_RADIOTAP_H
#define PSR_TRACES_RADIOTAP_H

#include "traces/listener.h"

typedef struct psr_pcap psr_pcap;

psr_status psr_pcap_create(const char *path, psr_pcap **out, psr_error *err);

/* An A-MPDU gives a record for each subframe found. An SNR of NAN is left out, and so is a
 * frequency of 0. `dsss` is as a listener gives it. A failure to write is reported by the commit.
 */
void psr_pcap_write(psr_pcap *pcap, const psr_frame *frame, const psr_dsss_vector *dsss,
                    int64_t time_ns, double frequency_hz);

/* Passes what has been written on to a reader that waits for it. */
psr_status psr_pcap_flush(psr_pcap *pcap, psr_error *err);

psr_status psr_pcap_commit(psr_pcap *pcap, psr_error *err);

/* Without a commit, an existing file stays as it was. Accepts NULL. */
void psr_pcap_destroy(psr_pcap *pcap);

#endif
