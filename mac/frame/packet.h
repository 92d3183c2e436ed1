/* What the host above a MAC hands down and gets back. */
#ifndef PSR_MAC_FRAME_PACKET_H
#define PSR_MAC_FRAME_PACKET_H

#include <stddef.h>
#include <stdint.h>

enum { PSR_MAX_MSDU_BYTES = 2304, PSR_PACKET_TAG_WORDS = 8 };

/* 48 bits; the highest byte goes on the air first. */
typedef uint64_t psr_address;

#define PSR_BROADCAST UINT64_C(0xffffffffffff)

/* EDCA's access categories, by their index in the standard. */
typedef enum {
    PSR_BEST_EFFORT,
    PSR_BACKGROUND,
    PSR_VIDEO,
    PSR_VOICE,
    PSR_CATEGORY_COUNT
} psr_category;

/* From 0 for the most urgent. */
static inline psr_category psr_category_by_urgency(size_t place)
{
    static const psr_category order[] = {PSR_VOICE, PSR_VIDEO, PSR_BEST_EFFORT, PSR_BACKGROUND};
    return order[place];
}

/* A packet travels as this description. Its bytes are made only if samples or a file need them. */
typedef struct {
    psr_address destination;
    size_t length_bytes; /* at most PSR_MAX_MSDU_BYTES */
    psr_category category;
    /* The host's own notes, which stand for the packet's contents and which the MAC never reads. */
    uint32_t ticket; /* counts the packets that its flow has queued in its direction */
    size_t flow;
    uint64_t serial;
    int64_t created_ns;
    uint32_t tag[PSR_PACKET_TAG_WORDS];
} psr_packet;

typedef struct {
    void *context;
    /* May be called at any later time, and must give the same bytes each time. */
    void (*write)(void *context, const psr_packet *packet, uint8_t *out);
} psr_packet_writer;

#endif
