// A Fast DDS participant on loopback, with multicast off, that passes ROS 2's messages as bytes.
// Usage: peer DOMAIN [read|write TOPIC TYPE]...
// Each line on its input or its output is a topic's number, a space, and a message in hex.
#include <cstring>
#include <fastdds/dds/domain/DomainParticipant.hpp>
#include <fastdds/dds/domain/DomainParticipantFactory.hpp>
#include <fastdds/dds/publisher/DataWriter.hpp>
#include <fastdds/dds/publisher/Publisher.hpp>
#include <fastdds/dds/subscriber/DataReader.hpp>
#include <fastdds/dds/subscriber/DataReaderListener.hpp>
#include <fastdds/dds/subscriber/SampleInfo.hpp>
#include <fastdds/dds/subscriber/Subscriber.hpp>
#include <fastdds/rtps/transport/UDPv4TransportDescriptor.h>
#include <fastrtps/utils/IPLocator.h>
#include <iostream>
#include <map>
#include <mutex>

using namespace eprosima::fastdds::dds;
namespace rtps = eprosima::fastrtps::rtps;
using Bytes = std::vector<unsigned char>;

struct AsBytes : TopicDataType {
  explicit AsBytes(const char *name) {
    setName(name);
    m_typeSize = 1 << 17;
    m_isGetKeyDefined = false;
    auto_fill_type_object(false);
    auto_fill_type_information(false);
  }
  bool serialize(void *data, rtps::SerializedPayload_t *payload) override {
    auto &bytes = *static_cast<Bytes *>(data);
    std::memcpy(payload->data, bytes.data(), payload->length = bytes.size());
    payload->encapsulation = CDR_LE;
    return true;
  }
  bool deserialize(rtps::SerializedPayload_t *payload, void *data) override {
    static_cast<Bytes *>(data)->assign(payload->data, payload->data + payload->length);
    return true;
  }
  std::function<uint32_t()> getSerializedSizeProvider(void *data) override {
    return [data] { return static_cast<Bytes *>(data)->size(); };
  }
  void *createData() override { return new Bytes; }
  void deleteData(void *data) override { delete static_cast<Bytes *>(data); }
  bool getKey(void *, rtps::InstanceHandle_t *, bool) override { return false; }
};

struct Printer : DataReaderListener {
  explicit Printer(int number) : number(number) {}
  void on_data_available(DataReader *reader) override {
    static std::mutex turn;
    Bytes bytes;
    SampleInfo info;
    while (reader->take_next_sample(&bytes, &info) == ReturnCode_t::RETCODE_OK) {
      if (!info.valid_data) continue;
      std::lock_guard<std::mutex> held(turn);
      std::printf("%d ", number);
      for (auto each : bytes) std::printf("%02x", each);
      std::puts("");
      std::fflush(stdout);
    }
  }
  int number;
};

DomainParticipant *on_loopback(int domain) {
  DomainParticipantQos quality;
  auto udp = std::make_shared<eprosima::fastdds::rtps::UDPv4TransportDescriptor>();
  udp->interfaceWhiteList.push_back("127.0.0.1");
  quality.transport().use_builtin_transports = false;
  quality.transport().user_transports.push_back(udp);
  rtps::Locator_t here;
  rtps::IPLocator::setIPv4(here, "127.0.0.1");
  quality.wire_protocol().builtin.metatrafficUnicastLocatorList.push_back(here);
  quality.wire_protocol().builtin.initialPeersList.push_back(here);
  return DomainParticipantFactory::get_instance()->create_participant(domain, quality);
}

int main(int count, char **words) {
  auto participant = on_loopback(std::atoi(words[1]));
  auto publisher = participant->create_publisher(PUBLISHER_QOS_DEFAULT);
  auto subscriber = participant->create_subscriber(SUBSCRIBER_QOS_DEFAULT);
  std::map<int, DataWriter *> writers;
  for (int at = 2, number = 0; at < count; at += 3, number++) {
    TypeSupport(new AsBytes(words[at + 2])).register_type(participant);
    auto topic = participant->create_topic(words[at + 1], words[at + 2], TOPIC_QOS_DEFAULT);
    if (std::string(words[at]) == "write") {
      DataWriterQos quality;  // reliable, as ROS's default is
      quality.durability().kind = VOLATILE_DURABILITY_QOS;
      quality.history().depth = 10;
      quality.data_sharing().off();
      writers[number] = publisher->create_datawriter(topic, quality);
    } else {
      DataReaderQos quality;
      quality.reliability().kind = RELIABLE_RELIABILITY_QOS;
      quality.data_sharing().off();
      if (std::string(words[at + 1]) == "rt/tf_static") quality.durability().kind = TRANSIENT_LOCAL_DURABILITY_QOS;
      subscriber->create_datareader(topic, quality, new Printer(number));
    }
  }
  int number;
  for (std::string hex; std::cin >> number >> hex;) {
    Bytes bytes;
    for (size_t at = 0; at < hex.size(); at += 2) bytes.push_back(std::stoi(hex.substr(at, 2), nullptr, 16));
    writers.at(number)->write(&bytes);
  }
  std::_Exit(0);
}
