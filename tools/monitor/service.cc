#include "tools/monitor/service.h"

#include <unistd.h>

#include <csignal>

#include "tools/monitor/views.h"

namespace tool {
namespace {

constexpr uint64_t kStateOnDisk = uint64_t{256} << 20;
constexpr uint64_t kLeastState = uint64_t{16} << 10;
constexpr uint64_t kStateInMemory = uint64_t{32} << 20;

Reply json_reply(const Json& body) { return {.body = dump(body)}; }
Reply refusal(guint status, const std::string& text) { return {status, "text/plain", text + '\n'}; }

std::string alarm_line(const Json& change) {
  const uint64_t time = change["wall-time"];
  g_autoptr(GDateTime) moment = g_date_time_new_from_unix_utc(static_cast<gint64>(time / GST_SECOND));
  g_autofree gchar* stamp = g_date_time_format(moment, "%FT%TZ");
  const std::string rule = change["rule"];
  const bool measures = rule.find_first_of("<>") != std::string::npos;
  return "gst-vq: alarm: " + std::string(stamp) + ' ' + change["element"].get<std::string>() + ": " + rule +
         (change["active"] == false ? " is cleared"
          : rule.starts_with("bitrate")
              ? " is raised at " + fixed(change["value"].get<double>() / 1000, 0) + " kbit/s"
          : measures ? " is raised at " + fixed(change["value"], 2)
                     : " is raised");
}

// JSON has replaced what is not UTF-8 in a label, so a client asks for it in that form.
std::optional<std::string> label_asked(const Request& request, const Channels& channels) {
  const auto asked = request.query.find("element");
  if (asked == request.query.end()) return std::nullopt;
  if (channels.all().contains(asked->second)) return asked->second;
  for (const auto& [label, channel] : channels.all()) {
    if (dump(label) == dump(asked->second)) return label;
  }
  return std::nullopt;
}

std::string text_asked(const Request& request, const std::string& name) {
  return request.query.contains(name) ? request.query.at(name) : "";
}

}  // namespace

void MonitorOptions::set(const std::string& name, const std::string& value) {
  if (name == "listen") {
    listen = value;
  } else if (name == "state-dir") {
    if (value.empty()) throw Failure("state-dir names no folder");
    state_dir = value;
  } else if (name == "pictures") {
    if (value != "auto" && value != "on" && value != "off")
      throw Failure("pictures: \"" + value + "\" is not auto, on or off");
    pictures = value == "auto" ? Showing::locally : value == "on" ? Showing::on : Showing::off;
  } else if (name == "state-limit") {
    const std::vector<std::string> parts = match(R"(^(\d{1,10})([kMG]?)$)", value);
    if (parts.empty()) throw Failure("state-limit: \"" + value + "\" is not a size such as 500M");
    state_limit = std::stoull(parts[0])
                  << (parts[1].empty() ? 0 : 10 * (1 + std::string_view("kMG").find(parts[1])));
    // A forgotten unit would otherwise delete every stored incident.
    if (state_limit < kLeastState)
      throw Failure("state-limit: " + value + " is less than 16k; give a size such as 500M");
  } else {
    throw Failure("there is no setting called \"" + name +
                  "\"; there are listen, pictures, state-dir and state-limit");
  }
}

Service::Service(const MonitorOptions& options, Clock clock)
    : options_(options),
      channels_(std::move(clock)),
      incidents_(options.state_dir,
                 options.state_limit.value_or(options.state_dir.empty() ? kStateInMemory : kStateOnDisk)),
      server_(options.listen, [this](const Request& request) { return route(request); }) {}

Service::~Service() {
  flush();
  inbox_->close();
}

void Service::flush() {
  inbox_->drain();
  pictures_.flush();
  inbox_->drain();
  incidents_.flush();
  printer_.wait(vq::kSecond / 4);
}

void Service::prepare(GstElement* element, const MonitorOptions& options) {
  if (options.pictures != MonitorOptions::Showing::off) g_object_set(element, "keep-pictures", TRUE, nullptr);
}

void Service::attach(const std::string& label, std::shared_ptr<GstElement> element) {
  channels_.attach(label, std::move(element));
  channels_.carry_posted(label);
  follow_alarms(label);
}

void Service::follow_alarms(const std::string& label) {
  for (const Json& message : channels_.clear_carried(label)) broadcast("vq-alarm", message);
  record_changes(label);
}

void Service::clear_alarms(const std::string& label) {
  for (const Json& message : channels_.clear_posted(label)) broadcast("vq-alarm", message);
  record_changes(label);
}

void Service::broadcast(const std::string& kind, const Json& message) {
  if (server_.has_subscribers()) server_.broadcast("event: " + kind + "\ndata: " + dump(message) + "\n\n");
}

void Service::take(const std::string& label, GstMessage* message) {
  Channel* channel = channels_.find(label);
  if (channel == nullptr) return;
  if (message->type == GST_MESSAGE_WARNING) channel->add_note({channels_.now(), problem_text(message), true});
  const GstStructure* structure = gst_message_get_structure(message);
  if (message->type != GST_MESSAGE_ELEMENT || structure == nullptr) return;
  const std::string kind = gst_structure_get_name(structure);
  if (!kind.starts_with("vq-")) return;
  Json fields = to_json(structure);
  fields["element"] = label;
  if (kind == "vq-frame") channel->add_frame(fields, channels_.metrics());
  if (kind == "vq-finding" && fields["level"] == "defect")
    channel->add_note({channels_.now(), fields["text"], false});
  if (kind == "vq-alarm") {
    Channel::Rule& rule = channel->rules[fields["rule"]];
    rule.posted = fields["active"];
    rule.carried_for.reset();
    channels_.refresh();
    record_changes(label, fields);
  }
  broadcast(kind, fields);
}

void Service::record_changes(const std::string& label, const Json& cause) {
  for (const Json& change : channels_.changes_of(label, cause)) {
    print(alarm_line(change));
    if (change["active"] == false) {
      incidents_.close(change);
      continue;
    }
    channels_.catch_up(label);
    const uint64_t id = incidents_.open(change, circumstances_of(channels_, label));
    const std::shared_ptr<GstElement> element = channels_.element_of(label);
    if (!element || change != cause || options_.pictures == MonitorOptions::Showing::off) continue;
    pictures_.draw_incident(element, change["wall-time"],
                            [this, id, inbox = inbox_](Incidents::Pictures pictures) {
                              inbox->post([this, id, pictures = std::move(pictures)]() mutable {
                                incidents_.add_pictures(id, std::move(pictures));
                              });
                            });
  }
}

void Service::tick() {
  constexpr double kQuiet = 600;  // seconds between complaints
  channels_.tick();
  for (const auto& [label, channel] : channels_.all()) follow_alarms(label);
  const std::optional<std::string> fault = incidents_.take_fault();
  if (fault && (!complained_at_ || channels_.now() - *complained_at_ > kQuiet)) {
    complained_at_ = channels_.now();
    print("gst-vq: warning: " + *fault);
  }
  server_.broadcast(":\n\n");  // finds the clients that have gone
}

void Service::print(const std::string& line) {
  printer_.post([text = printable(line) + '\n'] {
    sigset_t pipe;
    sigemptyset(&pipe);
    sigaddset(&pipe, SIGPIPE);
    pthread_sigmask(SIG_BLOCK, &pipe, nullptr);
    std::ignore = write(STDERR_FILENO, text.data(), text.size());
  });
}

bool Service::shows_pictures(const Request& request) const {
  using enum MonitorOptions::Showing;
  return options_.pictures == on || (options_.pictures == locally && request.is_local);
}

std::optional<Reply> Service::route(const Request& request) {
  const std::string& path = request.path;
  if (path == "/picture") return route_picture(request);
  channels_.refresh();
  for (const auto& [label, channel] : channels_.all()) record_changes(label);
  const auto for_page = [&](Json view) {
    view.update({{"pictures", shows_pictures(request)}, {"incidents", incidents_.version()}});
    return json_reply(view);
  };
  if (path == "/")
    return Reply{
        .type = "text/html; charset=utf-8",
        .body = page("dashboard", Json::object(), {"tiles.js", "wall.js", "incidents.js", "channel.js"})};
  if (path == "/metrics")
    return Reply{.type = "text/plain; version=0.0.4; charset=utf-8", .body = exposition(channels_)};
  if (path == "/status") return json_reply(status_view(channels_));
  if (path == "/alarms") return json_reply(incidents_.changes());
  if (path == "/wall") return for_page(wall_view(channels_));
  if (path == "/incidents")
    return json_reply(incidents_.list(
        request.query.contains("element") ? std::optional(request.query.at("element")) : std::nullopt));
  if (path != "/channel")
    return refusal(
        SOUP_STATUS_NOT_FOUND,
        "There are /, /metrics, /events, /status, /alarms, /incidents, /wall, /channel and /picture.");
  const std::optional<std::string> label = label_asked(request, channels_);
  if (!label) return refusal(SOUP_STATUS_NOT_FOUND, "There is no such element.");
  return for_page(
      channel_view(channels_, *label, g_ascii_strtod(text_asked(request, "since").c_str(), nullptr)));
}

std::optional<Reply> Service::route_picture(const Request& request) {
  if (!shows_pictures(request))
    return refusal(SOUP_STATUS_FORBIDDEN,
                   options_.pictures == MonitorOptions::Showing::off
                       ? "Pictures are off."
                       : "Pictures are served only on loopback, unless the monitor has --pictures on.");
  const auto then = [this, ticket = request.ticket, inbox = inbox_](std::string jpeg) {
    inbox->post([this, ticket, jpeg = std::move(jpeg)] {
      server_.answer(ticket, jpeg.empty() ? Reply{SOUP_STATUS_NO_CONTENT, "image/jpeg"}
                                          : Reply{.type = "image/jpeg", .body = jpeg});
    });
  };
  const std::string view = text_asked(request, "view");
  if (request.query.contains("incident")) {
    incidents_.read_picture(g_ascii_strtoull(request.query.at("incident").c_str(), nullptr, 10), view, then);
    return std::nullopt;
  }
  if (view != "thumbnail" && view != "heatmap")
    return refusal(SOUP_STATUS_BAD_REQUEST, "An element's view is thumbnail or heatmap.");
  const std::optional<std::string> label = label_asked(request, channels_);
  const std::shared_ptr<GstElement> element = label ? channels_.element_of(*label) : nullptr;
  if (!element) return Reply{SOUP_STATUS_NO_CONTENT, "image/jpeg"};
  if (pictures_.draw_live(element, view, then)) return std::nullopt;
  return refusal(SOUP_STATUS_SERVICE_UNAVAILABLE, "Too many pictures are being drawn.");
}

}  // namespace tool
