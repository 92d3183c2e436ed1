/* One of libpsr's judges. The module links libpsr-core alone; only for trace fidelity does it load
 * the whole of libpsr, which reads recordings. */
#ifndef PSR_NS3_JUDGE_H
#define PSR_NS3_JUDGE_H

#include <string>
#include <vector>

#include "psr/judge.h"

namespace ns3
{

/** The functions of psr/judge.h. A failure ends the simulation, except in Add. */
class PsrJudge
{
  public:
    PsrJudge(const std::vector<std::string> &settings, size_t nRadios, uint64_t seed);
    PsrJudge(const PsrJudge &) = delete;
    PsrJudge &operator=(const PsrJudge &) = delete;
    ~PsrJudge();

    void SetAntennas(size_t radio, size_t nAntennas);
    bool ReadsBytes() const;
    bool HasBegun() const;
    void Begin(size_t listener, double noiseDbm, int64_t fromNs, int64_t untilNs);
    psr_status Add(const psr_signal &signal, psr_error &error);
    void Decide();
    const psr_ruling &GetRuling(size_t index) const;

  private:
    template <class Function> void Load(void *library, const char *name, Function *&function);

    decltype(&psr_judge_create) m_create = psr_judge_create;
    decltype(&psr_judge_set_antennas) m_setAntennas = psr_judge_set_antennas;
    decltype(&psr_judge_reads_bytes) m_readsBytes = psr_judge_reads_bytes;
    decltype(&psr_judge_begin) m_begin = psr_judge_begin;
    decltype(&psr_judge_add) m_add = psr_judge_add;
    decltype(&psr_judge_decide) m_decide = psr_judge_decide;
    decltype(&psr_judge_ruling) m_ruling = psr_judge_ruling;
    decltype(&psr_judge_destroy) m_destroy = psr_judge_destroy;
    psr_judge *m_handle = nullptr;
    bool m_hasBegun = false;
};

} // namespace ns3

#endif
