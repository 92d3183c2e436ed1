#include "psr-judge.h"

#include <dlfcn.h>

#include "psr-air.h"
#include "psr/version.h"

namespace ns3
{

namespace
{

bool ReplaysRecordings(const std::vector<std::string> &settings)
{
    bool replays = false;
    for (const std::string &setting : settings)
        if (setting.rfind("fidelity=", 0) == 0)
            replays = setting.find("trace") != std::string::npos;
    return replays;
}

/* It lies beside the library that holds the version's text, and stays loaded. */
void *OpenWholeLibrary()
{
    Dl_info core = {};
    std::string path = dladdr(psr_version(), &core) && core.dli_fname ? core.dli_fname : "";
    path.erase(path.rfind('/') + 1);
    void *library = dlopen((path + "libpsr.so.0").c_str(), RTLD_NOW | RTLD_LOCAL);
    if (!library)
        PsrRequire(false, (std::string("Trace fidelity needs libpsr: ") + dlerror()).c_str());
    return library;
}

} // namespace

template <class Function> void PsrJudge::Load(void *library, const char *name, Function *&function)
{
    function = reinterpret_cast<Function *>(dlsym(library, name));
    PsrRequire(function, "libpsr is older than the psr module; install both from one build");
}

PsrJudge::PsrJudge(const std::vector<std::string> &settings, size_t nRadios, uint64_t seed)
{
    if (ReplaysRecordings(settings)) {
        void *library = OpenWholeLibrary();
        Load(library, "psr_judge_create", m_create);
        Load(library, "psr_judge_set_antennas", m_setAntennas);
        Load(library, "psr_judge_reads_bytes", m_readsBytes);
        Load(library, "psr_judge_begin", m_begin);
        Load(library, "psr_judge_add", m_add);
        Load(library, "psr_judge_decide", m_decide);
        Load(library, "psr_judge_ruling", m_ruling);
        Load(library, "psr_judge_destroy", m_destroy);
    }
    std::vector<const char *> list(settings.size() + 1);
    for (size_t i = 0; i < settings.size(); i++)
        list[i] = settings[i].c_str();
    psr_error error;
    PsrCheck(m_create(list.data(), nRadios, seed, &m_handle, &error), error);
}

PsrJudge::~PsrJudge()
{
    m_destroy(m_handle);
}

void PsrJudge::SetAntennas(size_t radio, size_t nAntennas)
{
    psr_error error;
    PsrCheck(m_setAntennas(m_handle, radio, nAntennas, &error), error);
}

bool PsrJudge::ReadsBytes() const
{
    return m_readsBytes(m_handle);
}

bool PsrJudge::HasBegun() const
{
    return m_hasBegun;
}

void PsrJudge::Begin(size_t listener, double noiseDbm, int64_t fromNs, int64_t untilNs)
{
    psr_error error;
    PsrCheck(m_begin(m_handle, listener, noiseDbm, fromNs, untilNs, &error), error);
    m_hasBegun = true;
}

psr_status PsrJudge::Add(const psr_signal &signal, psr_error &error)
{
    return m_add(m_handle, &signal, &error);
}

void PsrJudge::Decide()
{
    psr_error error;
    PsrCheck(m_decide(m_handle, &error), error);
}

const psr_ruling &PsrJudge::GetRuling(size_t index) const
{
    return *m_ruling(m_handle, index);
}

} // namespace ns3
