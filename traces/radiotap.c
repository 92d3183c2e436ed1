#include "traces/radiotap.h"

#include <stdlib.h>
#include <string.h>

#include <pcap/pcap.h>

#include "base/error.h"
#include "base/units.h"
#include "traces/output.h"

/* From radiotap.org. Fields follow the header in the order of their bits, and these take single
 * bytes, so none needs padding. */
enum { FIELD_FLAGS = 1, FIELD_RATE = 2, FIELD_DB_SIGNAL = 12, FIELD_MCS = 19 };
enum { FLAG_HAS_FCS = 0x10, FLAG_BAD_FCS = 0x40 };
enum { MCS_KNOWN_WIDTH_INDEX_GI_FORMAT_FEC = 0x1f, MCS_SHORT_GI = 0x04 };
enum { FIXED_BYTES = 8, MAX_PACKET_BYTES = 16 + PSR_MAX_HT_BYTES };

struct psr_pcap {
    psr_output output;
    pcap_t *link;
    pcap_dumper_t *dumper; /* writes to output.file, and closes it */
    uint8_t packet[MAX_PACKET_BYTES];
};

psr_status psr_pcap_create(const char *path, psr_pcap **out, psr_error *err)
{
    *out = NULL;
    psr_pcap *pcap = calloc(1, sizeof *pcap);
    if (!pcap)
        return PSR_FAIL_MEMORY(err);
    pcap->link = pcap_open_dead_with_tstamp_precision(DLT_IEEE802_11_RADIO, MAX_PACKET_BYTES,
                                                      PCAP_TSTAMP_PRECISION_NANO);
    psr_status status =
        pcap->link ? psr_output_open(&pcap->output, path, err) : PSR_FAIL_MEMORY(err);
    if (status == PSR_OK) {
        pcap->dumper = pcap_dump_fopen(pcap->link, pcap->output.file);
        if (pcap->dumper) {
            *out = pcap;
            return PSR_OK;
        }
        pcap->output.file = NULL; /* libpcap has closed it */
        status = PSR_FAIL(err, PSR_ERR_IO, "%s: %s", path, pcap_geterr(pcap->link));
    }
    psr_pcap_destroy(pcap);
    return status;
}

static size_t write_header(const psr_frame *frame, uint8_t *header)
{
    const bool ht = psr_rate_describe(frame->vector.rate)->ht;
    size_t n = FIXED_BYTES;
    header[n++] = FLAG_HAS_FCS | (frame->fcs_ok ? 0 : FLAG_BAD_FCS);
    if (!ht)
        header[n++] = (uint8_t)lround(2 * psr_txvector_mbps(&frame->vector));
    header[n++] = (uint8_t)lround(fmin(fmax(frame->snr_db, 0), UINT8_MAX));
    if (ht) {
        header[n++] = MCS_KNOWN_WIDTH_INDEX_GI_FORMAT_FEC;
        header[n++] = frame->vector.short_gi ? MCS_SHORT_GI : 0;
        header[n++] = (uint8_t)(frame->vector.rate - PSR_RATE_MCS0);
    }
    const uint64_t present =
        1U << FIELD_FLAGS | 1U << FIELD_DB_SIGNAL | 1U << (ht ? FIELD_MCS : FIELD_RATE);
    const uint64_t fixed = present << 32 | n << 16;
    for (int i = 0; i < FIXED_BYTES; i++)
        header[i] = (uint8_t)(fixed >> 8 * i);
    return n;
}

void psr_pcap_write(psr_pcap *pcap, const psr_frame *frame, int64_t time_ns)
{
    const size_t header_bytes = write_header(frame, pcap->packet);
    memcpy(pcap->packet + header_bytes, frame->psdu, frame->vector.length_bytes);
    struct pcap_pkthdr record = {0};
    record.ts.tv_sec = PSR_MAX(time_ns, 0) / PSR_SECOND;
    record.ts.tv_usec = PSR_MAX(time_ns, 0) % PSR_SECOND;
    record.caplen = record.len = (bpf_u_int32)(header_bytes + frame->vector.length_bytes);
    pcap_dump((u_char *)pcap->dumper, &record, pcap->packet);
}

psr_status psr_pcap_commit(psr_pcap *pcap, psr_error *err)
{
    return psr_output_commit(&pcap->output, err);
}

void psr_pcap_destroy(psr_pcap *pcap)
{
    if (!pcap)
        return;
    if (pcap->dumper) {
        pcap_dump_close(pcap->dumper);
        pcap->output.file = NULL;
    }
    if (pcap->link)
        pcap_close(pcap->link);
    psr_output_close(&pcap->output);
    free(pcap);
}
