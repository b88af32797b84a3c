// The monitor's read-only HTTP server. It runs in its thread's default main context, and never waits for a
// client.
#pragma once

#include <libsoup/soup.h>

#include <functional>
#include <map>
#include <optional>

#include "tools/common/support.h"

namespace tool {

struct Request {
  std::string path;
  std::map<std::string, std::string> query;
  bool is_local =
      false;            // it came over loopback, names a loopback Host, and has passed no proxy that says so
  uint64_t ticket = 0;  // for Server::answer()
};

struct Reply {
  guint status = SOUP_STATUS_OK;
  const char* type = "application/json";
  std::string body;
};

// It serves /events itself. Not thread-safe.
class Server {
 public:
  // It may return nothing, and answer later.
  using Router = std::function<std::optional<Reply>(const Request&)>;

  // Throws Failure if it cannot listen on HOST:PORT.
  Server(const std::string& address, Router router);
  ~Server() { soup_server_disconnect(server_.get()); }
  Server(const Server&) = delete;
  Server& operator=(const Server&) = delete;

  std::string url() const;
  // It does nothing if the client has left.
  void answer(uint64_t ticket, const Reply& reply);
  bool has_subscribers() const { return !unsent_.empty(); }
  // To the clients of /events. One that falls far behind is disconnected.
  void broadcast(const std::string& text);

 private:
  void respond(SoupServerMessage* request, const char* path, GHashTable* query);
  void subscribe(SoupServerMessage* request);
  void follow(SoupServerMessage* request);
  void send(SoupServerMessage* request, const std::string& text);

  Router router_;
  std::map<SoupServerMessage*, size_t> unsent_;     // bytes, for each client of /events
  std::map<uint64_t, SoupServerMessage*> waiting_;  // by ticket
  uint64_t tickets_ = 0;
  std::shared_ptr<SoupServer> server_;
};

}  // namespace tool
