// 3GPP's FTP model 1 on ns-3's LTE: files of 0.5 MB reach each cell as a Poisson process, each for a user at a new place.
// For each file it prints "speed MBPS", and "link MBPS X Y": its rate from the first packet to the last, and its place.
// At the end it prints "load SHARE" for each carrier: the share of the subframes that carried data.
// __main__.py builds the same network for greenran's model. Nothing leaves the simulator.

#include <ns3/core-module.h>
#include <ns3/internet-module.h>
#include <ns3/lte-module.h>
#include <ns3/mobility-module.h>

#include <iostream>
#include <list>
#include <queue>

using namespace ns3;

namespace {

constexpr uint32_t kPacketBytes = 1250;
constexpr uint32_t kPacketsPerFile = 400;
constexpr double kFileMbit = 8e-6 * kPacketBytes * kPacketsPerFile;
constexpr uint16_t kPort = 5000;
constexpr double kSpacingM = 500;
constexpr double kReachM = 300;
constexpr double kAttachS = 0.4;
constexpr double kReportS = 0.02;   // for a handset that has moved to report its new channel
constexpr double kSilenceS = 0.15;  // after which the rest of a file counts as lost

double Now() { return Simulator::Now().GetSeconds(); }

class Cell;

// One of a cell's handsets. After each file it moves, and so stands for the next user.
class Handset {
 public:
  Handset(Cell* cell, Ptr<Node> node, Ipv4Address address, Ptr<Socket> server)
      : cell_(cell), node_(node), address_(address), server_(server) {
    socket_ = Socket::CreateSocket(node, UdpSocketFactory::GetTypeId());
    socket_->Bind(InetSocketAddress(Ipv4Address::GetAny(), kPort));
    socket_->SetRecvCallback(MakeCallback(&Handset::Receive, this));
  }

  void Download(double askedAt) {
    askedAt_ = askedAt;
    received_ = 0;
    for (uint32_t k = 0; k < kPacketsPerFile; k++) {  // spaced, or the core network's queue overflows
      Simulator::Schedule(MicroSeconds(3 * k), [this] {
        server_->SendTo(Create<Packet>(kPacketBytes), 0, InetSocketAddress(address_, kPort));
      });
    }
  }

 private:
  void Receive(Ptr<Socket> socket) {
    if (received_ == 0) firstAt_ = Now();
    while (socket->Recv()) received_++;
    if (askedAt_ < 0) return;
    lastAt_ = Now();
    end_.Cancel();
    end_ = Simulator::Schedule(Seconds(received_ < kPacketsPerFile ? kSilenceS : 0), &Handset::Finish, this);
  }

  void Finish();

  Cell* cell_;
  Ptr<Node> node_;
  Ipv4Address address_;
  Ptr<Socket> server_;
  Ptr<Socket> socket_;
  EventId end_;
  double askedAt_ = -1;
  double firstAt_ = 0;
  double lastAt_ = 0;
  uint32_t received_ = 0;
};

class Cell {
 public:
  Cell(const std::vector<Vector>& masts, size_t index, double mbps) : masts_(masts), index_(index), mbps_(mbps) {}

  // Evenly over the places in reach that are nearer to this mast than to any other.
  Vector RandomPlace() {
    const Vector& own = masts_[index_];
    while (true) {
      Vector place(own.x + uniform_->GetValue(-kReachM, kReachM), own.y + uniform_->GetValue(-kReachM, kReachM), 1.5);
      auto distance = [&](const Vector& mast) { return std::hypot(place.x - mast.x, place.y - mast.y); };
      auto isNearer = [&](const Vector& mast) { return distance(mast) < distance(own); };
      if (distance(own) <= kReachM && std::none_of(masts_.begin(), masts_.end(), isNearer)) return place;
    }
  }

  void AwaitFile() {
    Simulator::Schedule(Seconds(gaps_->GetValue(kFileMbit / mbps_, 0)), [this] {
      waiting_.push(Now());
      Serve();
      AwaitFile();
    });
  }

  void Offer(Handset* handset) {
    free_.push(handset);
    Serve();
  }

 private:
  void Serve() {
    for (; !waiting_.empty() && !free_.empty(); waiting_.pop(), free_.pop()) free_.front()->Download(waiting_.front());
  }

  const std::vector<Vector>& masts_;
  size_t index_;
  double mbps_;
  std::queue<double> waiting_;
  std::queue<Handset*> free_;
  Ptr<UniformRandomVariable> uniform_ = CreateObject<UniformRandomVariable>();
  Ptr<ExponentialRandomVariable> gaps_ = CreateObject<ExponentialRandomVariable>();
};

void Handset::Finish() {
  double mbit = 8e-6 * kPacketBytes * received_;
  Ptr<MobilityModel> place = node_->GetObject<MobilityModel>();
  std::cout << "speed " << mbit / (lastAt_ - askedAt_) << "\n";
  std::cout << "link " << mbit / (lastAt_ - firstAt_) << " " << place->GetPosition().x << " " << place->GetPosition().y << "\n";
  askedAt_ = -1;
  place->SetPosition(cell_->RandomPlace());
  Simulator::Schedule(Seconds(kReportS), &Cell::Offer, cell_, this);
}

// With a file in its buffer, the scheduler hands out the whole subframe.
struct BusySubframes {
  void Count(DlSchedulingCallbackInfo) {
    int64_t subframe = Simulator::Now().GetMilliSeconds();
    count += subframe != last && Now() > kAttachS;
    last = subframe;
  }
  int64_t count = 0;
  int64_t last = -1;
};

Ptr<LteHelper> MakeLte(int layers, int carriers) {
  Config::SetDefault("ns3::LteEnbPhy::TxPower", DoubleValue(46));
  Config::SetDefault("ns3::LteUePhy::NoiseFigure", DoubleValue(9));
  Config::SetDefault("ns3::LteUePhy::EnableRlfDetection", BooleanValue(false));
  Config::SetDefault("ns3::LteSpectrumPhy::CtrlErrorModelEnabled", BooleanValue(false));
  Config::SetDefault("ns3::LteEnbRrc::DefaultTransmissionMode", UintegerValue(layers == 2 ? 2 : 0));
  Config::SetDefault("ns3::LteRlcUm::MaxTxBufferSize", UintegerValue(2 * kPacketBytes * kPacketsPerFile));
  Config::SetDefault("ns3::LteEnbNetDevice::DlBandwidth", UintegerValue(50));
  Config::SetDefault("ns3::LteEnbNetDevice::UlBandwidth", UintegerValue(50));
  if (carriers > 1) {
    Config::SetDefault("ns3::LteHelper::UseCa", BooleanValue(true));
    Config::SetDefault("ns3::LteHelper::NumberOfComponentCarriers", UintegerValue(carriers));
    Config::SetDefault("ns3::LteHelper::EnbComponentCarrierManager", StringValue("ns3::RrComponentCarrierManager"));
  }
  auto lte = CreateObject<LteHelper>();
  // TR 38.901's urban macro without line of sight, at 1800 MHz and with 15 dB for walls.
  lte->SetPathlossModelType(TypeId::LookupByName("ns3::LogDistancePropagationLossModel"));
  lte->SetPathlossModelAttribute("Exponent", DoubleValue(3.908));
  lte->SetPathlossModelAttribute("ReferenceLoss", DoubleValue(13.54 + 20 * std::log10(1.8) + 15));
  return lte;
}

}  // namespace

int main(int argc, char** argv) {
  int cellCount = 1;
  int layers = 2;
  int carriers = 1;
  int handsetCount = 8;
  double mbps = 10;
  double seconds = 30;
  CommandLine flags;
  flags.AddValue("cells", "1 to 3", cellCount);
  flags.AddValue("layers", "1 or 2", layers);
  flags.AddValue("carriers", "of 10 MHz, which every handset aggregates", carriers);
  flags.AddValue("handsets", "of each cell; more files than this wait their turn", handsetCount);
  flags.AddValue("mbps", "offered to each cell", mbps);
  flags.AddValue("seconds", "of traffic", seconds);
  flags.Parse(argc, argv);

  Ptr<LteHelper> lte = MakeLte(layers, carriers);
  auto core = CreateObject<PointToPointEpcHelper>();
  lte->SetEpcHelper(core);
  Ptr<Socket> server = Socket::CreateSocket(core->GetPgwNode(), UdpSocketFactory::GetTypeId());

  std::vector<Vector> masts = {{0, 0, 25}, {kSpacingM, 0, 25}, {kSpacingM / 2, kSpacingM * std::sqrt(0.75), 25}};
  masts.resize(cellCount);
  std::list<Cell> cells;
  std::list<Handset> handsets;
  std::list<BusySubframes> meters;
  for (size_t index = 0; index < masts.size(); index++) {
    Cell& cell = cells.emplace_back(masts, index, mbps);
    NodeContainer mast(1);
    NodeContainer phones(handsetCount);
    MobilityHelper().Install(NodeContainer(mast, phones));
    mast.Get(0)->GetObject<MobilityModel>()->SetPosition(masts[index]);
    auto station = DynamicCast<LteEnbNetDevice>(lte->InstallEnbDevice(mast).Get(0));
    NetDeviceContainer modems = lte->InstallUeDevice(phones);
    InternetStackHelper().Install(phones);
    Ipv4InterfaceContainer addresses = core->AssignUeIpv4Address(modems);
    lte->Attach(modems, station);
    for (int k = 0; k < handsetCount; k++) {
      phones.Get(k)->GetObject<MobilityModel>()->SetPosition(cell.RandomPlace());
      cell.Offer(&handsets.emplace_back(&cell, phones.Get(k), addresses.GetAddress(k), server));
    }
    for (int k = 0; k < carriers; k++) {
      auto count = MakeCallback(&BusySubframes::Count, &meters.emplace_back());
      station->GetMac(k)->TraceConnectWithoutContext("DlScheduling", count);
    }
    Simulator::Schedule(Seconds(kAttachS), &Cell::AwaitFile, &cell);
  }

  Simulator::Stop(Seconds(kAttachS + seconds));
  Simulator::Run();
  for (const BusySubframes& meter : meters) std::cout << "load " << meter.count / (1000 * seconds) << "\n";
  Simulator::Destroy();
}
