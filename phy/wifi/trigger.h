/* Trigger frames (clause 9.3.1.22), which hold all that the header of a trigger-based frame leaves
 * out. The primary channel of 160 MHz is taken to lie in its lower half. */
#ifndef PSR_WIFI_TRIGGER_H
#define PSR_WIFI_TRIGGER_H

#include "phy/wifi/plan.h"

enum { PSR_TRIGGER_ADDRESS_BYTES = 6 };

/* By their number in the frame. */
typedef enum {
    PSR_TRIGGER_BASIC = 0,
    PSR_TRIGGER_BLOCK_ACK = 2,
    PSR_TRIGGER_BUFFER_STATUS = 4
} psr_trigger_type;

/* With the FCS. The second is of a Basic Trigger frame. */
size_t psr_trigger_bytes_of(psr_trigger_type type, int n_users);
size_t psr_trigger_bytes(int n_users);

/* Writes all but the MAC header and the FCS. `dependent` holds what the type adds for each user. */
void psr_trigger_write_body(psr_trigger_type type, const psr_plan *plans, const uint32_t *dependent,
                            int n_users, uint8_t *mpdu);

/* Writes the Basic Trigger frame that solicits these plans, which psr_plan_init_triggered made. */
void psr_trigger_write(const psr_plan *plans, int n_users,
                       const uint8_t receiver[PSR_TRIGGER_ADDRESS_BYTES],
                       const uint8_t sender[PSR_TRIGGER_ADDRESS_BYTES], uint16_t duration_us,
                       uint8_t *mpdu);

/* Gives a plan for each user that a MAC frame solicits, up to `capacity`, and returns their number:
 * 0 unless it is a Trigger frame. Users whose frames could only be named are left out. The FCS is
 * not checked. */
int psr_trigger_parse(const uint8_t *mpdu, size_t n_bytes, psr_plan *plans, int capacity);

/* If a header that was read as PSR_FOREIGN_TRIGGERED can be the solicited frame's, the plan takes
 * on its HE-SIG-A, of which a Trigger frame gives only a part, and the result is true. */
bool psr_trigger_match(psr_plan *solicited, const psr_plan *heard);

#endif
