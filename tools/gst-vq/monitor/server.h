// The monitor's read-only HTTP server. It runs in the main loop, and never waits for a client.
#pragma once

#include <libsoup/soup.h>

#include "tools/gst-vq/monitor/channels.h"

namespace tool {

class Server {
 public:
  // Throws Failure if it cannot listen on HOST:PORT.
  Server(const std::string& address, Channels& channels);
  ~Server() { soup_server_disconnect(server_.get()); }
  Server(const Server&) = delete;
  Server& operator=(const Server&) = delete;

  std::string url() const;
  // To the clients of /events. One that falls far behind is disconnected.
  void broadcast(const std::string& text);

 private:
  void respond(SoupServerMessage* request, const std::string& path);
  void subscribe(SoupServerMessage* request);
  void send(SoupServerMessage* request, const std::string& text);

  Channels& channels_;
  std::map<SoupServerMessage*, size_t> unsent_;  // bytes, for each client of /events
  std::shared_ptr<SoupServer> server_;
};

}  // namespace tool
