#include "sim/fidelity/model/losses.h"

#include "base/numeric.h"

#define ROW(type, name, step, least, most) \
    {#name, offsetof(type, name), (float)(step), (least), (most)},
#define LINK_ROW(...) ROW(psr_link_losses, __VA_ARGS__)
#define RECEIVER_ROW(...) ROW(psr_receiver_losses, __VA_ARGS__)

_Static_assert(sizeof(psr_link_losses) <= PSR_MOST_LOSSES * sizeof(float) &&
                   sizeof(psr_receiver_losses) <= PSR_MOST_LOSSES * sizeof(float),
               "lists have room");

psr_loss_list psr_link_loss_list(void)
{
    static const psr_loss rows[] = {PSR_LINK_LOSSES(LINK_ROW)};
    return (psr_loss_list){rows, PSR_COUNT(rows)};
}

psr_loss_list psr_receiver_loss_list(bool cancels)
{
    static const psr_loss rows[] = {PSR_RECEIVER_LOSSES(RECEIVER_ROW)
                                        PSR_CANCELLING_LOSSES(RECEIVER_ROW)};
    return (psr_loss_list){rows, cancels ? PSR_COUNT(rows)
                                         : offsetof(psr_receiver_losses, floor) / sizeof(float)};
}
