/* All that differs between ns-3 3.37 and 3.46. ns-3 has no dependable version macro, so each form
 * is chosen by whether it compiles. */
#ifndef PSR_NS3_COMPAT_H
#define PSR_NS3_COMPAT_H

#include <memory>
#include <type_traits>

#include "ns3/enum.h"
#include "ns3/interference-helper.h"
#include "ns3/wifi-phy.h"

namespace ns3::psr_compat
{

/* Calls the first of the generic lambdas that takes the arguments. */
template <class First, class Second, class... Arguments>
decltype(auto) Either(First first, Second second, Arguments &...arguments)
{
    if constexpr (std::is_invocable_v<First, Arguments &...>)
        return first(arguments...);
    else
        return second(arguments...);
}

/* 3.38: StartTx loses its txVector. The form that overrides nothing is never instantiated. */
template <class Phy> class SendingPhy : public Phy
{
  public:
    void StartTx(Ptr<const WifiPpdu> ppdu, const WifiTxVector &txVector) // NOLINT: see above
    {
        NotifySending(ppdu, txVector);
        Phy::StartTx(ppdu, txVector);
    }

    void StartTx(Ptr<const WifiPpdu> ppdu) // NOLINT: see above
    {
        NotifySending(ppdu, ppdu->GetTxVector());
        Phy::StartTx(ppdu);
    }

  private:
    virtual void NotifySending(Ptr<const WifiPpdu> ppdu, const WifiTxVector &txVector) = 0;
};

/* 3.40: a helper's m_phy becomes m_phys. */
template <class Helper> class PhyHelper : public Helper
{
  protected:
    void SetPhyType(TypeId type)
    {
        GetFactories(*this, 0).at(0).SetTypeId(type);
    }

  private:
    template <class Self> static auto GetFactories(Self &self, int) -> decltype((self.m_phys))
    {
        return self.m_phys;
    }

    template <class Self> static auto &GetFactories(Self &self, long)
    {
        return self.m_phy;
    }
};

/* 3.41: EnumValue becomes a template. */
template <class Owner, class Enum> Ptr<const AttributeAccessor> AccessEnum(Enum Owner::*member)
{
    return MakeAccessorHelper<decltype(EnumValue(Enum()))>(member);
}

/* 3.43: GetRxPowerW becomes GetRxPower. */
inline double GetPowerW(const Event &event)
{
    return Either([](auto &e) -> decltype(e.GetRxPowerW()) { return e.GetRxPowerW(); },
                  [](auto &e) { return e.GetRxPower(); }, event);
}

/* 3.43: the guard interval is a Time. */
inline int64_t GetGuardNs(const WifiTxVector &txVector)
{
    const auto guard = txVector.GetGuardInterval();
    return Either([](auto &g) -> decltype(g.GetNanoSeconds()) { return g.GetNanoSeconds(); },
                  [](auto &g) { return g; }, guard);
}

/* 3.43: CalculateSnr takes another type of width. It is protected, and there is no other getter. */
class NoiseProbe : public InterferenceHelper
{
    template <class Width>
    static auto Choose(double (InterferenceHelper::*snr)(double, double, Width, uint8_t) const)
    {
        return snr;
    }

  public:
    /** In 20 MHz. As many streams as antennas leave out the gain from diversity. */
    static double GetNoiseW(const InterferenceHelper &helper, uint8_t nAntennas)
    {
        return 1 / (helper.*Choose(&NoiseProbe::CalculateSnr))(1, 0, 20, nAntennas);
    }
};

/* 3.44: the receive callback takes const references. */
template <class Function> void SetReceiver(WifiPhy &phy, Function receive)
{
    phy.SetReceiveOkCallback(
        RxOkCallback([receive](const auto &...arguments) { receive(arguments...); }));
}

/* 3.45: these two take a vector. */
inline void EndInError(WifiPhyStateHelper &state, const WifiTxVector &txVector)
{
    Either(
        [](auto &s, auto &v) -> decltype(s.SwitchFromRxEndError(v)) { s.SwitchFromRxEndError(v); },
        [](auto &s, auto &) { s.SwitchFromRxEndError(); }, state, txVector);
}

template <class Access> void NotifyError(Access &access, const WifiTxVector &txVector)
{
    Either([](auto &a, auto &v) -> decltype(a.NotifyRxEndErrorNow(v)) { a.NotifyRxEndErrorNow(v); },
           [](auto &a, auto &) { a.NotifyRxEndErrorNow(); }, access, txVector);
}

/* 3.45: GetAckTxTime is gone. It gave that of an ACK at the band's lowest rate. */
inline Time GetAckTime(const WifiPhy &phy)
{
    return MicroSeconds(phy.GetPhyBand() == WIFI_PHY_BAND_2_4GHZ ? 304 : 44);
}

/* 3.46: PHY entities are held by shared_ptr. */
template <class Pointer, class Entity> Pointer MakeEntity()
{
    if constexpr (std::is_same_v<Pointer, std::shared_ptr<PhyEntity>>)
        return std::make_shared<Entity>();
    else
        return Create<Entity>();
}

} // namespace ns3::psr_compat

#endif
