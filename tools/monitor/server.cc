#include "tools/monitor/server.h"

namespace tool {
namespace {

constexpr size_t kMostClients = 64;
constexpr size_t kLongestBacklog = size_t{256} << 10;
constexpr guint kClientPatience = 30;  // seconds

// Before any body is read, so that none is kept.
void screen(SoupServer* /*server*/, SoupServerMessage* request, const char* /*path*/, GHashTable* /*query*/,
            gpointer /*data*/) {
  soup_message_body_set_accumulate(soup_server_message_get_request_body(request), FALSE);
  const char* method = soup_server_message_get_method(request);
  if (method == SOUP_METHOD_GET || method == SOUP_METHOD_HEAD) return;
  soup_message_headers_replace(soup_server_message_get_response_headers(request), "Allow", "GET, HEAD");
  soup_server_message_set_status(request, SOUP_STATUS_METHOD_NOT_ALLOWED, nullptr);
}

void limit_patience(SoupServer* /*server*/, SoupServerMessage* request, gpointer /*data*/) {
  if (GSocket* socket = soup_server_message_get_socket(request))
    g_socket_set_timeout(socket, kClientPatience);
}

// An IPv4 client of a server on [::] has a mapped address.
bool is_loopback(const std::string& host) {
  const auto address =
      hold(g_inet_address_new_from_string(host.c_str() + (host.starts_with("::ffff:") ? 7 : 0)));
  return address && g_inet_address_get_is_loopback(address.get());
}

// The Host header stops a web page that has pointed its own name at this machine.
bool is_local(SoupServerMessage* request) {
  SoupMessageHeaders* headers = soup_server_message_get_request_headers(request);
  const char* host = soup_message_headers_get_one(headers, "Host");
  const char* client = soup_server_message_get_remote_host(request);
  const std::vector<std::string> name =
      match(R"(^(?:\[(.*)\]|([^:]*))(?::\d*)?$)", host != nullptr ? host : "");
  return client != nullptr && is_loopback(client) && !name.empty() &&
         (lower_case(name[1]) == "localhost" || is_loopback(name[0] + name[1])) &&
         std::ranges::none_of(std::array{"Forwarded", "X-Forwarded-For"}, [&](const char* header) {
           return soup_message_headers_get_list(headers, header) != nullptr;
         });
}

void set_reply(SoupServerMessage* request, const Reply& reply) {
  soup_server_message_set_status(request, reply.status, nullptr);
  soup_server_message_set_response(request, reply.type, SOUP_MEMORY_COPY, reply.body.data(),
                                   reply.body.size());
}

}  // namespace

Server::Server(const std::string& address, Router router)
    : router_(std::move(router)), server_(hold(soup_server_new("server-header", "gst-vq", nullptr))) {
  g_autoptr(GError) error = nullptr;
  const size_t colon = address.rfind(':');
  const std::vector<std::string> hosts =
      split(colon == std::string::npos ? "" : address.substr(0, colon), "[]");
  const std::string host = hosts.empty() || hosts[0] == "localhost" ? "127.0.0.1" : hosts[0];
  guint64 port = 0;
  const bool numbered =
      g_ascii_string_to_unsigned(address.substr(colon + 1).c_str(), 10, 0, 65535, &port, nullptr);
  const auto socket_address = hold(g_inet_socket_address_new_from_string(host.c_str(), port));
  if (!numbered || !socket_address)
    throw Failure("listen: \"" + address + "\" is not an address such as 127.0.0.1:9464 or [::]:9464");
  if (!soup_server_listen(server_.get(), socket_address.get(), SoupServerListenOptions{}, &error))
    throw Failure("cannot listen on " + address + ": " + error->message);

  g_signal_connect(server_.get(), "request-started", G_CALLBACK(limit_patience), nullptr);
  soup_server_add_early_handler(server_.get(), nullptr, screen, nullptr, nullptr);
  const auto handler = [](SoupServer*, SoupServerMessage* request, const char* path, GHashTable* query,
                          gpointer self) {
    try {
      static_cast<Server*>(self)->respond(request, path, query);
    } catch (const std::exception&) {
      soup_server_message_set_status(request, SOUP_STATUS_INTERNAL_SERVER_ERROR, nullptr);
    }
  };
  soup_server_add_handler(server_.get(), nullptr, handler, this, nullptr);
}

std::string Server::url() const {
  g_autoslist(GUri) uris = soup_server_get_uris(server_.get());
  g_autofree gchar* text = g_uri_to_string(static_cast<GUri*>(uris->data));
  return text;
}

void Server::respond(SoupServerMessage* request, const char* path, GHashTable* query) {
  SoupMessageHeaders* headers = soup_server_message_get_response_headers(request);
  soup_message_headers_replace(headers, "Cache-Control", "no-store");
  soup_message_headers_replace(headers, "X-Content-Type-Options", "nosniff");
  Request asked = {path, {}, is_local(request), ++tickets_};
  if (asked.path == "/events") {
    if (unsent_.size() >= kMostClients)
      return set_reply(request,
                       {SOUP_STATUS_SERVICE_UNAVAILABLE, "text/plain", "Too many clients of /events.\n"});
    set_reply(request, {.type = "text/event-stream"});
    if (soup_server_message_get_method(request) == SOUP_METHOD_GET) subscribe(request);
    return;
  }
  if (asked.path == "/picture")
    soup_message_headers_replace(headers, "Cross-Origin-Resource-Policy", "same-origin");
  const auto add = [](gpointer name, gpointer value, gpointer to) {
    static_cast<Request*>(to)->query[static_cast<char*>(name)] = static_cast<char*>(value);
  };
  if (query != nullptr) g_hash_table_foreach(query, add, &asked);
  if (const std::optional<Reply> reply = router_(asked)) return set_reply(request, *reply);
  waiting_[asked.ticket] = request;
  follow(request);
  soup_server_message_pause(request);
}

void Server::answer(uint64_t ticket, const Reply& reply) {
  const auto waiting = waiting_.extract(ticket);
  if (!waiting) return;
  set_reply(waiting.mapped(), reply);
  soup_server_message_unpause(waiting.mapped());
}

void Server::follow(SoupServerMessage* request) {
  const auto gone = [](SoupServerMessage* client, Server* self) {
    self->unsent_.erase(client);
    std::erase_if(self->waiting_, [&](const auto& entry) { return entry.second == client; });
  };
  for (const char* signal : {"finished", "disconnected"})
    g_signal_connect(request, signal, G_CALLBACK(+gone), this);
}

void Server::subscribe(SoupServerMessage* request) {
  const bool old = soup_server_message_get_http_version(request) == SOUP_HTTP_1_0;
  soup_message_headers_set_encoding(soup_server_message_get_response_headers(request),
                                    old ? SOUP_ENCODING_EOF : SOUP_ENCODING_CHUNKED);
  soup_message_body_set_accumulate(soup_server_message_get_response_body(request), FALSE);
  const auto wrote = [](SoupServerMessage* client, guint bytes, Server* self) {
    self->unsent_[client] -= bytes;
  };
  g_signal_connect(request, "wrote-body-data", G_CALLBACK(+wrote), this);
  follow(request);
  send(request, ": gst-vq\n\n");
}

void Server::send(SoupServerMessage* request, const std::string& text) {
  unsent_[request] += text.size();
  soup_message_body_append(soup_server_message_get_response_body(request), SOUP_MEMORY_COPY, text.data(),
                           text.size());
}

void Server::broadcast(const std::string& text) {
  for (const auto& [request, unsent] : std::map(unsent_)) {
    if (unsent > kLongestBacklog) {
      g_socket_shutdown(soup_server_message_get_socket(request), TRUE, TRUE, nullptr);
      continue;
    }
    send(request, text);
    // libsoup pauses a response when it has written all there was.
    if (unsent == 0) soup_server_message_unpause(request);
  }
}

}  // namespace tool
