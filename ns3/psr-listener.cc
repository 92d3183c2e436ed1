#include "psr-listener.h"

#include <algorithm>
#include <cmath>

#include "ns3/log.h"
#include "ns3/simulator.h"
#include "ns3/wifi-utils.h"

namespace ns3
{

NS_LOG_COMPONENT_DEFINE("PsrWifiPhy");

namespace
{

/* No reception reaches further back, whatever the senders' timeouts. */
const int64_t MEMORY_NS = 60000000;

/* libpsr takes no shorter MAC frame in an A-MPDU, so a control frame there is padded. */
const size_t SHORTEST_SUBFRAME_BYTES = 28;

size_t MeasureFrame(const WifiPsdu &psdu, const WifiMpdu &mpdu)
{
    return std::max<size_t>(mpdu.GetSize(), psdu.IsAggregate() ? SHORTEST_SUBFRAME_BYTES : 0);
}

/* From a frame's end in ns-3 to that of its reception. ns-3 leaves out LDPC's extra symbol, and
 * takes each training symbol of 802.11ax for 8 us. With a short guard interval it ends a frame
 * early too. */
int64_t GetTailNs(const PsrTransmission &sent)
{
    const psr_signal &format = sent.format;
    const bool mayLast = format.standard || (format.coding && format.coding[0] == 'l');
    return PSR_RECEPTION_TAIL_NS +
           (mayLast ? 32000 + 16000 * static_cast<int64_t>(format.n_streams) : 0);
}

int64_t NowNs()
{
    return Simulator::Now().GetNanoSeconds();
}

uint32_t CountFrames(const PsrFrameSet &set)
{
    return static_cast<uint32_t>(set.count());
}

/* How long after its end a frame may wait for idle air. */
int64_t GetPatienceNs(const PsrTransmission &sent)
{
    if (sent.answerWithinNs > 0)
        return sent.answerWithinNs;
    return sent.needsAnswer || sent.psdu->GetHeader(0).IsCts() ? 0 : PSR_LONGEST_FRAME_NS;
}

// NOLINTNEXTLINE(readability-function-size): the nesting is inside ns-3's macro
void LogFate(const PsrTransmission &sent, const PsrCollision &report)
{
    NS_LOG_DEBUG("frame from node " << sent.node << " under node " << report.interferer
                                    << "'s: " << (report.reason ? report.reason : "decoded"));
}

void Serialise(PsrTransmission &sent)
{
    for (const auto &mpdu : *sent.psdu) {
        const size_t offset = sent.bytes.size();
        sent.bytes.resize(offset + MeasureFrame(*sent.psdu, *mpdu));
        mpdu->GetProtocolDataUnit()->CopyData(&sent.bytes[offset], mpdu->GetSize());
    }
}

} // namespace

PsrListener::PsrListener(PsrPhy &phy, bool cancels, bool learns)
    : m_phy(phy), m_cancels(cancels), m_learns(learns), m_noiseW(phy.m_noiseW)
{
}

PsrListener::~PsrListener()
{
    if (m_wakeNs != INT64_MAX)
        m_wake.PeekEventImpl()->Cancel();
}

PsrListener::Arrival *PsrListener::Find(uint64_t uid)
{
    for (auto arrival = m_arrivals.rbegin(); arrival != m_arrivals.rend(); ++arrival)
        if (arrival->sent->uid == uid)
            return &*arrival;
    return nullptr;
}

double PsrListener::GetNoiseW(const Arrival &arrival) const
{
    return m_noiseW * arrival.sent->widthMhz / 20;
}

/* Nothing before a gap in the air matters after it, once all of it is settled. */
void PsrListener::Forget(int64_t nowNs)
{
    size_t nOld = 0;
    int64_t endNs = 0;
    for (size_t i = 0; i < m_arrivals.size(); i++) {
        if (m_arrivals[i].stage == Stage::OPEN || m_arrivals[i].stage == Stage::HELD)
            break;
        endNs = std::max(endNs, m_arrivals[i].endNs);
        const int64_t nextNs = i + 1 < m_arrivals.size() ? m_arrivals[i + 1].startNs : nowNs;
        if (endNs < nextNs || endNs < nowNs - MEMORY_NS)
            nOld = i + 1;
    }
    m_arrivals.erase(m_arrivals.begin(), m_arrivals.begin() + static_cast<ptrdiff_t>(nOld));
}

void PsrListener::NotifyArrival(Ptr<Event> event, Ptr<PsrTransmission> transmission)
{
    const int64_t nowNs = event->GetStartTime().GetNanoSeconds();
    Forget(nowNs);
    Arrival &added = m_arrivals.emplace_back();
    added.event = event;
    added.sent = transmission;
    added.startNs = nowNs;
    added.endNs = event->GetEndTime().GetNanoSeconds();
    added.powerW = psr_compat::GetPowerW(*event);
    added.mine = m_phy.IsForThisStation(transmission->addressee);
    added.sensed = added.powerW >= m_phy.m_carrierSenseW && m_phy.IsAwake();
    added.describable = transmission->format.rate && transmission->widthMhz <= m_phy.m_widthMhz;
    added.judgeable = added.mine && added.sensed && added.describable;
    if (nowNs < m_txEndNs) {
        added.sensed = added.powerW >= DbmToW(m_phy.m_wifi.GetCcaEdThreshold());
        Deafen(added);
    }
    if (m_arrivals.size() > 1)
        NoteOverlaps(nowNs);
}

/* Between the newest arrival and the rest. */
void PsrListener::NoteOverlaps(int64_t nowNs)
{
    const auto meet = [](Arrival &victim, const Arrival &other) {
        victim.judgeable &= other.describable;
        if (other.powerW > victim.interfererW) {
            victim.interfererW = other.powerW;
            victim.report.interferer = other.sent->node;
            victim.report.interfererStartNs = other.startNs;
        }
    };
    Arrival &added = m_arrivals.back();
    double totalW = 0;
    for (Arrival &other : m_arrivals) {
        totalW += other.endNs > nowNs ? other.powerW : 0;
        if (other.endNs > nowNs && &other != &added) {
            meet(added, other);
            meet(other, added);
        }
    }
    for (Arrival &arrival : m_arrivals) {
        if (arrival.endNs <= nowNs)
            continue;
        arrival.interferenceW = std::max(arrival.interferenceW, totalW - arrival.powerW);
        if (arrival.judgeable && arrival.interferenceW >= PSR_FAINT_OVER_NOISE * m_noiseW)
            Take(arrival);
        else if (!arrival.deaf)
            arrival.stage = Stage::LEFT;
    }
}

void PsrListener::Take(Arrival &arrival)
{
    arrival.stage = Stage::OPEN;
    WakeAt(arrival.endNs);
}

void PsrListener::Deafen(Arrival &arrival)
{
    arrival.deaf = true;
    if (arrival.interfererW == 0) {
        arrival.report.interferer = m_phy.m_node;
        arrival.report.interfererStartNs = m_txStartNs;
    }
    if (arrival.judgeable)
        Take(arrival);
}

void PsrListener::NotifyTransmission(Time duration, bool isAnswer)
{
    m_earlierTxEndNs = m_txEndNs;
    m_txStartNs = NowNs();
    m_txEndNs = m_txStartNs + duration.GetNanoSeconds();
    for (Arrival &arrival : m_arrivals) {
        if (arrival.endNs > m_txStartNs) {
            Deafen(arrival);
        } else if (arrival.stage == Stage::OPEN || arrival.stage == Stage::HELD) {
            /* A sender that hears its addressee send anything but answers stops waiting. */
            arrival.sent->abandoned |= !isAnswer && arrival.sent->answerWithinNs > 0;
            WakeAt(m_txStartNs);
        }
    }
}

bool PsrListener::NotifySubframe(uint64_t uid, Ptr<const WifiMpdu> mpdu)
{
    Arrival *arrival = Find(uid);
    if (!arrival)
        return true;
    if (arrival->stage != Stage::LEFT)
        return false;
    const WifiPsdu &psdu = *arrival->sent->psdu;
    const auto index =
        static_cast<size_t>(std::find(psdu.begin(), psdu.end(), mpdu) - psdu.begin());
    if (index < psdu.GetNMpdus())
        arrival->decoded.set(index);
    return true;
}

bool PsrListener::MayTake(uint64_t uid)
{
    const Arrival *arrival = Find(uid);
    return arrival && arrival->judgeable;
}

bool PsrListener::HasTaken(uint64_t uid)
{
    const Arrival *arrival = Find(uid);
    return arrival && arrival->stage != Stage::LEFT;
}

PsrListener::Ending PsrListener::NotifyEnd(uint64_t uid, const PsrFrameSet &decoded)
{
    Arrival *arrival = Find(uid);
    if (!arrival)
        return Ending::AS_NS3_SAYS;
    if (arrival->stage != Stage::LEFT) {
        Poll();
        return arrival->decoded.any() ? Ending::TAKEN_AND_DECODED : Ending::TAKEN;
    }
    const PsrTransmission &sent = *arrival->sent;
    if (arrival->mine && sent.needsAnswer && arrival->endNs < m_quietUntilNs)
        return Ending::TAKEN;
    arrival->decoded = decoded;
    if (decoded.any() && arrival->mine && !sent.addressee.IsGroup()) {
        m_quietUntilNs = arrival->endNs + m_phy.m_wifi.GetSifs().GetNanoSeconds() + 1;
        m_phy.m_deliveryTrace(sent.psdu, CountFrames(decoded));
    }
    if (decoded.any() && m_learns)
        Introduce(*arrival);
    /* Its reservation may bring the turn of a held frame forward. */
    if (m_wakeNs != INT64_MAX)
        WakeAt(arrival->endNs);
    return Ending::AS_NS3_SAYS;
}

void PsrListener::WakeAt(int64_t timeNs)
{
    if (timeNs >= m_wakeNs)
        return;
    if (m_wakeNs != INT64_MAX)
        m_wake.Cancel();
    m_wakeNs = timeNs;
    m_wake = Simulator::Schedule(Max(NanoSeconds(timeNs) - Simulator::Now(), Time(0)), [this] {
        m_wakeNs = INT64_MAX;
        Poll();
    });
}

int64_t PsrListener::GetBusyUntil() const
{
    int64_t untilNs = 0;
    for (const Arrival &arrival : m_arrivals)
        untilNs = std::max(untilNs, arrival.sensed ? arrival.endNs : 0);
    return untilNs;
}

/* Does whatever is due, and may be called at any time. A frame is judged at its own end unless its
 * answer is deferred, and if it can wait, again once the air is idle or this station transmits. */
void PsrListener::Poll()
{
    const int64_t nowNs = NowNs();
    const int64_t busyUntilNs = GetBusyUntil();
    const bool lastLook = busyUntilNs <= nowNs || nowNs < m_txEndNs;
    bool anyDue = false;
    for (Arrival &arrival : m_arrivals) {
        const bool ended = arrival.stage == Stage::OPEN && arrival.endNs <= nowNs;
        if (ended && arrival.deaf)
            Close(arrival, "transmitting");
        arrival.due = ended && !arrival.deaf &&
                      (lastLook || (!arrival.looked && arrival.sent->answerWithinNs == 0) ||
                       nowNs >= arrival.endNs + GetPatienceNs(*arrival.sent));
        anyDue |= arrival.due;
    }
    if (anyDue)
        JudgeDue(nowNs, lastLook);
    AnswerNext(nowNs);
    for (const Arrival &arrival : m_arrivals)
        if (arrival.stage == Stage::OPEN)
            WakeAt(arrival.endNs > nowNs
                       ? arrival.endNs
                       : std::min(busyUntilNs, arrival.endNs + GetPatienceNs(*arrival.sent)));
}

/* A reception reaches back over the frames that were on the air when the first due one began, and
 * over those that were when they began: they may hold the receiver, or have to be cancelled. */
int64_t PsrListener::GetContextStart(int64_t nowNs) const
{
    const int64_t sinceNs = nowNs < m_txEndNs ? m_earlierTxEndNs : m_txEndNs;
    int64_t startNs = nowNs;
    for (const Arrival &arrival : m_arrivals)
        startNs = std::min(startNs, arrival.due ? arrival.startNs : nowNs);
    for (int depth = 0; depth < PSR_CONTEXT_DEPTH; depth++) {
        for (const Arrival &arrival : m_arrivals) {
            if (arrival.startNs < startNs && arrival.endNs > startNs &&
                arrival.startNs >= sinceNs && arrival.powerW >= PSR_FAINT_OVER_NOISE * m_noiseW) {
                startNs = arrival.startNs;
                break;
            }
        }
    }
    return std::max(startNs - PSR_RECEPTION_LEAD_NS, sinceNs);
}

void PsrListener::AddSignal(PsrJudge &judge, const Arrival &arrival, bool wanted)
{
    PsrTransmission &sent = *arrival.sent;
    size_t lengths[PSR_RULING_MPDUS] = {};
    psr_signal signal = sent.format;
    for (const auto &mpdu : *sent.psdu)
        lengths[signal.n_mpdus++] = MeasureFrame(*sent.psdu, *mpdu);
    if (sent.bytes.empty() && judge.ReadsBytes())
        Serialise(sent);
    signal.sender = sent.radio;
    signal.id = sent.id;
    signal.start_ns = arrival.startNs;
    signal.power_dbm = WToDbm(arrival.powerW);
    signal.mpdu_bytes = lengths;
    signal.bytes = sent.bytes.empty() ? nullptr : sent.bytes.data();
    signal.wanted = wanted;
    signal.aggregate = sent.psdu->IsAggregate() || signal.standard;
    psr_error error;
    psr_status status = judge.Add(signal, error);
    /* The longest A-MPDU of ns-3 may be too long by libpsr's count; see GetTailNs. Its end is then
     * cut, and the bytes no longer fit. */
    for (size_t i = signal.n_mpdus; status != PSR_OK && i > 0 && signal.n_mpdus > 1;) {
        size_t &length = lengths[i - 1];
        length = std::max(length * 3 / 4, SHORTEST_SUBFRAME_BYTES);
        i -= length == SHORTEST_SUBFRAME_BYTES;
        signal.bytes = i < signal.n_mpdus ? nullptr : signal.bytes;
        status = judge.Add(signal, error);
    }
    PsrCheck(status, error);
}

void PsrListener::JudgeDue(int64_t nowNs, bool lastLook)
{
    PsrJudge &judge = m_phy.GetJudge();
    const int64_t fromNs = GetContextStart(nowNs);
    int64_t untilNs = nowNs < m_txEndNs ? m_txStartNs : nowNs + PSR_RECEPTION_TAIL_NS;
    for (const Arrival &arrival : m_arrivals)
        untilNs = std::max(untilNs, arrival.due ? arrival.endNs + GetTailNs(*arrival.sent) : 0);
    const auto takesPart = [fromNs](const Arrival &arrival) {
        return arrival.describable && arrival.endNs > fromNs;
    };
    judge.Begin(m_phy.m_radio, WToDbm(m_noiseW), fromNs, untilNs);
    for (const Arrival &arrival : m_arrivals)
        if (takesPart(arrival))
            AddSignal(judge, arrival, arrival.due);
    judge.Decide();
    size_t index = 0;
    for (Arrival &arrival : m_arrivals) {
        if (arrival.due)
            Apply(arrival, judge.GetRuling(index), nowNs, lastLook);
        index += takesPart(arrival);
    }
}

void PsrListener::Apply(Arrival &arrival, const psr_ruling &ruling, int64_t nowNs, bool lastLook)
{
    const PsrTransmission &sent = *arrival.sent;
    PsrFrameSet news;
    for (size_t i = 0; i < sent.psdu->GetNMpdus(); i++)
        news[i] = psr_ruling_decoded(&ruling, i) && !arrival.decoded[i];
    arrival.looked = true;
    arrival.decoded |= news;
    arrival.report.recording = ruling.recording;
    arrival.report.outOfRange = ruling.out_of_range;
    arrival.report.reason =
        CountFrames(arrival.decoded) == sent.psdu->GetNMpdus() ? nullptr : ruling.reason;
    if (sent.psdu->GetNMpdus() > 1)
        m_phy.HandUpSubframes(arrival.event, news, GetNoiseW(arrival) + arrival.interferenceW);

    if (arrival.decoded.none()) {
        if (lastLook || !m_cancels || nowNs >= arrival.endNs + GetPatienceNs(sent))
            Close(arrival, nullptr);
    } else if (sent.answerWithinNs > 0) {
        arrival.stage = Stage::HELD;
    } else if (!sent.addressee.IsGroup() && (nowNs < m_txEndNs || nowNs < m_quietUntilNs)) {
        Close(arrival, "transmitting");
    } else {
        HandUp(arrival, nowNs);
    }
}

/* A receiver that learns about senders sees one lone frame of each, and of its own senders one
 * every so often. Their fate stays ns-3's. */
void PsrListener::Introduce(const Arrival &arrival)
{
    const PsrTransmission &sent = *arrival.sent;
    if (!arrival.describable || arrival.interferenceW > 0 || sent.psdu->GetHeader(0).IsCtl())
        return;
    const auto [next, isNew] = m_nextLessonNs.try_emplace(sent.radio, 0);
    if (!isNew && !(arrival.mine && sent.needsAnswer && arrival.endNs >= next->second))
        return;
    next->second = arrival.endNs + PSR_LESSON_INTERVAL_NS;
    PsrJudge &judge = m_phy.GetJudge();
    judge.Begin(m_phy.m_radio, WToDbm(m_noiseW),
                std::max(arrival.startNs - PSR_RECEPTION_LEAD_NS, m_txEndNs),
                arrival.endNs + GetTailNs(sent));
    AddSignal(judge, arrival, true);
    judge.Decide();
}

/* The SIFS after a frame belongs to its addressee. After another's frame an answer lets that
 * exchange end and then waits PIFS, or two networks would answer an overlap together. */
int64_t PsrListener::GetTurn() const
{
    const int64_t idleNs = GetBusyUntil();
    if (idleNs <= m_txEndNs)
        return m_txEndNs;
    Time wait = m_phy.m_wifi.GetSifs() + psr_compat::GetAckTime(m_phy.m_wifi);
    for (const Arrival &last : m_arrivals) {
        if (last.endNs != idleNs || last.decoded.none())
            continue;
        if (last.mine)
            return idleNs;
        wait = last.sent->psdu->GetHeader(0).GetDuration();
    }
    return idleNs + (wait + m_phy.m_wifi.GetSlot()).GetNanoSeconds();
}

void PsrListener::AnswerNext(int64_t nowNs)
{
    for (Arrival &arrival : m_arrivals) {
        if (arrival.stage != Stage::HELD)
            continue;
        const int64_t lastChanceNs = arrival.endNs + arrival.sent->answerWithinNs;
        if (arrival.sent->abandoned || nowNs > lastChanceNs || !m_phy.IsAwake()) {
            Close(arrival, "late");
            continue;
        }
        /* Idle air can be known only when it comes, so the turn is worked out anew then. */
        const int64_t busyUntilNs = GetBusyUntil();
        const int64_t turnNs =
            busyUntilNs > nowNs ? busyUntilNs : std::max(GetTurn(), m_quietUntilNs);
        if (turnNs <= nowNs) {
            HandUp(arrival, nowNs);
        } else {
            m_phy.HoldAccess(NanoSeconds(turnNs - nowNs));
            WakeAt(std::min(turnNs, lastChanceNs + 1));
        }
    }
}

void PsrListener::HandUp(Arrival &arrival, int64_t nowNs)
{
    if (!arrival.sent->addressee.IsGroup()) {
        m_quietUntilNs = nowNs + m_phy.m_wifi.GetSifs().GetNanoSeconds() + 1;
        if (arrival.sent->needsAnswer)
            m_phy.HoldAccess(m_phy.m_wifi.GetSifs());
    }
    Close(arrival, nullptr);
    m_phy.HandUp(arrival.event, arrival.decoded, GetNoiseW(arrival) + arrival.interferenceW);
}

/* `loss` overrules the judge. It spares the subframes of an A-MPDU, which the MAC has already. */
void PsrListener::Close(Arrival &arrival, const char *loss)
{
    const PsrTransmission &sent = *arrival.sent;
    PsrCollision &report = arrival.report;
    arrival.stage = Stage::CLOSED;
    if (loss && sent.psdu->GetNMpdus() == 1)
        arrival.decoded.reset();
    report.nDecoded = CountFrames(arrival.decoded);
    if (loss && report.nDecoded < sent.psdu->GetNMpdus())
        report.reason = loss;
    LogFate(sent, report);
    if (sent.addressee.IsGroup())
        return;
    if (report.nDecoded > 0)
        m_phy.m_deliveryTrace(sent.psdu, report.nDecoded);
    if (m_phy.m_collisionTrace.IsEmpty() && m_phy.m_recoveryTrace.IsEmpty())
        return;
    report.psdu = sent.psdu;
    report.node = m_phy.m_node;
    report.source = sent.node;
    report.startNs = arrival.startNs;
    report.snrDb = RatioToDb(arrival.powerW / GetNoiseW(arrival));
    report.sirDb =
        arrival.interferenceW > 0 ? RatioToDb(arrival.powerW / arrival.interferenceW) : NAN;
    m_phy.m_collisionTrace(report);
    if (report.nDecoded > 0)
        m_phy.m_recoveryTrace(report);
}

} // namespace ns3
