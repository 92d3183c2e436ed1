#include "cli/mac_text.h"

#include <stdbool.h>
#include <stdio.h>

enum { ADDRESS_BYTES = 6, RECEIVER_AT = 4, TRANSMITTER_AT = 10, FCS_BYTES = 4 };
enum { MANAGEMENT_HEADER_BYTES = 24, HT_CONTROL_BYTES = 4, FLAG_HT_CONTROL = 0x80 };
enum { ELEMENT_SSID = 0, LONGEST_SSID_BYTES = 32 };

typedef struct {
    const char *name;
    bool has_ssid;
    size_t fixed_bytes; /* between the header and the elements (clause 9.3.3) */
} subtype;

/* By the frame control field (clause 9.2.4.1.3). */
static const char *const types[] = {"management", "control", "data", "extension"};
static const subtype subtypes[4][16] = {
    {[0] = {"associate", true, 4},
     [1] = {.name = "associate-reply"},
     [2] = {"reassociate", true, 10},
     [3] = {.name = "reassociate-reply"},
     [4] = {"probe", true, 0},
     [5] = {"probe-reply", true, 12},
     [8] = {"beacon", true, 12},
     [10] = {.name = "disassociate"},
     [11] = {.name = "authenticate"},
     [12] = {.name = "deauthenticate"},
     [13] = {.name = "action"},
     [14] = {.name = "action"}},
    {[2] = {.name = "trigger"},
     [8] = {.name = "ba-request"},
     [9] = {.name = "block-ack"},
     [10] = {.name = "ps-poll"},
     [11] = {.name = "rts"},
     [12] = {.name = "cts"},
     [13] = {.name = "ack"},
     [14] = {.name = "cf-end"}},
    {[4] = {.name = "null"}, [8] = {.name = "qos-data"}, [12] = {.name = "qos-null"}},
};

/* Controls, and the marks that hide text, end a line or turn its direction. */
static bool is_harmful(uint32_t code)
{
    return code < 0x20 || (code >= 0x7f && code <= 0x9f) || code == 0x61c ||
           (code >= 0x200b && code <= 0x200f) || (code >= 0x2028 && code <= 0x202e) ||
           (code >= 0x2060 && code <= 0x206f) || code == 0xfeff;
}

/* The bytes of the UTF-8 character at `text`, or 0 if it is malformed or harmful. */
static size_t harmless_bytes(const uint8_t *text, size_t n_left)
{
    static const uint32_t least_codes[] = {0, 0, 0x80, 0x800, 0x10000};
    if (text[0] < 0x80)
        return !is_harmful(text[0]);
    const size_t n = text[0] >= 0xf0 ? 4 : text[0] >= 0xe0 ? 3 : 2;
    if (text[0] < 0xc0 || text[0] >= 0xf8 || n > n_left)
        return 0;
    uint32_t code = text[0] & 0x7fU >> n;
    for (size_t i = 1; i < n; i++) {
        if (text[i] >> 6 != 2)
            return 0;
        code = code << 6 | (text[i] & 0x3fU);
    }
    const bool valid =
        code >= least_codes[n] && code <= 0x10ffff && (code < 0xd800 || code > 0xdfff);
    return valid && !is_harmful(code) ? n : 0;
}

static void print_ssid(const uint8_t *text, size_t n_bytes)
{
    fputs(" ssid \"", stdout);
    for (size_t at = 0; at < n_bytes;) {
        const size_t n = harmless_bytes(text + at, n_bytes - at);
        if (text[at] == '"' || text[at] == '\\')
            putchar('\\');
        if (n == 0)
            printf("\\x%02x", text[at++]);
        else
            printf("%.*s", (int)n, (const char *)text + at);
        at += n;
    }
    putchar('"');
}

static void print_address(const char *lead, const uint8_t *frame, size_t n_bytes, size_t at)
{
    if (at + ADDRESS_BYTES + FCS_BYTES > n_bytes)
        return;
    const uint8_t *a = frame + at;
    printf(" %s %02x:%02x:%02x:%02x:%02x:%02x", lead, a[0], a[1], a[2], a[3], a[4], a[5]);
}

void cli_mac_frame_print(const uint8_t *frame, size_t n_bytes)
{
    const subtype *kind = &subtypes[frame[0] >> 2 & 3][frame[0] >> 4];
    fputs(kind->name ? kind->name : types[frame[0] >> 2 & 3], stdout);
    print_address("from", frame, n_bytes, TRANSMITTER_AT);
    print_address("to", frame, n_bytes, RECEIVER_AT);
    if (!kind->has_ssid || n_bytes < MANAGEMENT_HEADER_BYTES)
        return;
    /* The SSID is the first element. */
    const size_t at = MANAGEMENT_HEADER_BYTES + kind->fixed_bytes +
                      (frame[1] & FLAG_HT_CONTROL ? HT_CONTROL_BYTES : 0);
    if (at + 2 + FCS_BYTES <= n_bytes && frame[at] == ELEMENT_SSID &&
        frame[at + 1] <= LONGEST_SSID_BYTES && at + 2 + frame[at + 1] + FCS_BYTES <= n_bytes)
        print_ssid(frame + at + 2, frame[at + 1]);
}
