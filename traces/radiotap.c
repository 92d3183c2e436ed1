#include "traces/radiotap.h"

#include <stdlib.h>
#include <string.h>

#include <pcap/pcap.h>

#include "base/error.h"
#include "base/units.h"
#include "traces/output.h"
#include "traces/signature.h"

/* From radiotap.org. Fields follow the header in the order of their bits, each aligned to its
 * widest number. */
enum {
    FIELD_FLAGS = 1,
    FIELD_RATE = 2,
    FIELD_CHANNEL = 3,
    FIELD_DB_SIGNAL = 12,
    FIELD_MCS = 19,
    FIELD_AMPDU = 20
};
enum { FLAG_SHORT_PREAMBLE = 0x02, FLAG_HAS_FCS = 0x10, FLAG_BAD_FCS = 0x40 };
enum { CHANNEL_CCK = 0x20, CHANNEL_OFDM = 0x40, CHANNEL_2_GHZ = 0x80, CHANNEL_5_GHZ = 0x100 };
enum { MCS_ALL_KNOWN = 0x7f, MCS_SHORT_GI = 0x04 };
enum { AMPDU_LAST_KNOWN = 0x04, AMPDU_LAST = 0x08, AMPDU_ALIGNMENT = 4 };
enum { FIXED_BYTES = 8, MAX_PACKET_BYTES = 32 + PSR_MAX_HT_BYTES };

struct psr_pcap {
    psr_output output;
    pcap_t *link;
    pcap_dumper_t *dumper;       /* writes to output.file, and closes it */
    uint32_t n_aggregates;       /* so far; the subframes of one share its number */
    uint16_t frequency_mhz;      /* of the frame at hand; 0 if unknown */
    const psr_dsss_vector *dsss; /* likewise */
    uint8_t packet[MAX_PACKET_BYTES];
};

static bool is_radiotap_pcap(const char *path, const char *head, size_t n_bytes)
{
    (void)path;
    const uint8_t *bytes = (const uint8_t *)head;
    const bool big_endian = bytes[0] == 0xa1;
    const uint64_t magic = n_bytes >= 24 ? psr_bytes_number(bytes, 4, big_endian) : 0;
    return (magic == 0xa1b23c4d || magic == 0xa1b2c3d4) &&
           psr_bytes_number(bytes + 20, 4, big_endian) == DLT_IEEE802_11_RADIO;
}

psr_status psr_pcap_create(const char *path, psr_pcap **out, psr_error *err)
{
    *out = NULL;
    psr_pcap *pcap = calloc(1, sizeof *pcap);
    if (!pcap)
        return PSR_FAIL_MEMORY(err);
    pcap->link = pcap_open_dead_with_tstamp_precision(DLT_IEEE802_11_RADIO, MAX_PACKET_BYTES,
                                                      PCAP_TSTAMP_PRECISION_NANO);
    const psr_output_kind kind = {"a pcap file of 802.11 frames", is_radiotap_pcap};
    psr_status status =
        pcap->link ? psr_output_open(&pcap->output, path, &kind, err) : PSR_FAIL_MEMORY(err);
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

static size_t put_little_endian(uint64_t value, uint8_t *out)
{
    for (size_t i = 0; i < sizeof value; i++)
        out[i] = (uint8_t)(value >> 8 * i);
    return sizeof value;
}

static size_t write_header(psr_pcap *pcap, const psr_frame *frame, bool fcs_ok, bool last)
{
    uint8_t *header = pcap->packet;
    const bool ht = !psr_rate_is_legacy(frame->vector.rate);
    size_t n = FIXED_BYTES;
    header[n++] = FLAG_HAS_FCS | (fcs_ok ? 0 : FLAG_BAD_FCS) |
                  (pcap->dsss && pcap->dsss->short_preamble ? FLAG_SHORT_PREAMBLE : 0);
    if (pcap->dsss)
        header[n++] = (uint8_t)(pcap->dsss->rate_100kbps / 5);
    else if (!ht)
        header[n++] = (uint8_t)lround(2 * psr_txvector_mbps(&frame->vector));
    if (pcap->frequency_mhz) {
        header[n] = 0;
        n += n % 2;
        const uint64_t flags = (pcap->dsss ? CHANNEL_CCK : CHANNEL_OFDM) |
                               (pcap->frequency_mhz < 3000 ? CHANNEL_2_GHZ : CHANNEL_5_GHZ);
        put_little_endian(flags << 16 | pcap->frequency_mhz, header + n);
        n += 4;
    }
    const bool has_snr = !isnan(frame->snr_db);
    if (has_snr)
        header[n++] = (uint8_t)lround(fmin(fmax(frame->snr_db, 0), UINT8_MAX));
    if (ht) {
        header[n++] = MCS_ALL_KNOWN;
        header[n++] = frame->vector.guard == PSR_GUARD_SHORT ? MCS_SHORT_GI : 0;
        header[n++] = (uint8_t)frame->vector.rate.mcs;
    }
    if (frame->vector.aggregate) {
        while (n % AMPDU_ALIGNMENT)
            header[n++] = 0;
        const uint64_t flags = AMPDU_LAST_KNOWN | (last ? AMPDU_LAST : 0);
        n += put_little_endian(flags << 32 | pcap->n_aggregates, header + n);
    }
    const uint64_t present = (frame->vector.aggregate ? 1U << FIELD_AMPDU : 0) | 1U << FIELD_FLAGS |
                             (pcap->frequency_mhz ? 1U << FIELD_CHANNEL : 0) |
                             (has_snr ? 1U << FIELD_DB_SIGNAL : 0) |
                             1U << (ht ? FIELD_MCS : FIELD_RATE);
    put_little_endian(present << 32 | n << 16, header);
    return n;
}

static void write_record(psr_pcap *pcap, const psr_frame *frame, const psr_subframe *part,
                         bool last, int64_t time_ns)
{
    const size_t header_bytes = write_header(pcap, frame, part->fcs_ok, last);
    memcpy(pcap->packet + header_bytes, frame->psdu + part->offset_bytes, part->length_bytes);
    struct pcap_pkthdr record = {0};
    record.ts.tv_sec = PSR_MAX(time_ns, 0) / PSR_SECOND;
    record.ts.tv_usec = PSR_MAX(time_ns, 0) % PSR_SECOND;
    record.caplen = record.len = (bpf_u_int32)(header_bytes + part->length_bytes);
    pcap_dump((u_char *)pcap->dumper, &record, pcap->packet);
}

void psr_pcap_write(psr_pcap *pcap, const psr_frame *frame, const psr_dsss_vector *dsss,
                    int64_t time_ns, double frequency_hz)
{
    pcap->dsss = dsss;
    const double mhz = round(frequency_hz / 1e6);
    pcap->frequency_mhz = mhz > 0 && mhz <= UINT16_MAX ? (uint16_t)mhz : 0;
    const psr_subframe whole = {0, frame->vector.length_bytes, frame->fcs_ok};
    const bool split = frame->vector.aggregate && frame->n_subframes > 0;
    const psr_subframe *parts = split ? frame->subframes : &whole;
    const size_t n_parts = split ? frame->n_subframes : 1;
    for (size_t i = 0; i < n_parts; i++)
        write_record(pcap, frame, &parts[i], i + 1 == n_parts, time_ns);
    pcap->n_aggregates += frame->vector.aggregate;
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
