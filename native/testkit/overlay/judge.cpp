// Resolves every resource in two lists of APKs with both engines of libandroidfw, and prints what differs.
// usage: judge QUESTIONS FRAMEWORK NEW PATCHED...

#include <androidfw/AssetManager.h>
#include <androidfw/AssetManager2.h>
#include <androidfw/ConfigDescription.h>

#include <algorithm>
#include <fstream>
#include <iostream>
#include <map>
#include <sstream>

using namespace android;
using std::string;
using std::to_string;
using std::vector;
using Ids = std::map<uint32_t, uint32_t>;

// Describes resources. The new APK's side has `ids`, and speaks in the patched app's.
class Engine {
public:
    const Ids* ids = nullptr;
    virtual ~Engine() = default;
    virtual void configure(const ResTable_config& config) = 0;
    virtual string resource(uint32_t id) = 0;
    virtual string asset(const string& name) = 0;

protected:
    using Items = vector<std::pair<uint32_t, string>>;
    virtual const ResStringPool* pool(int source) = 0;
    virtual string file(int source, const string& path) = 0;

    static string read(Asset* opened) {
        std::unique_ptr<Asset> asset(opened);
        return asset ? string(static_cast<const char*>(asset->getBuffer(true)), asset->getLength()) : "(no file)";
    }

    uint32_t translated(uint32_t id) const { return ids && ids->count(id) ? ids->at(id) : id; }

    string plain(uint8_t type, uint32_t data) const {
        type = type == Res_value::TYPE_DYNAMIC_REFERENCE ? Res_value::TYPE_REFERENCE : type;
        bool names = type == Res_value::TYPE_REFERENCE || type == Res_value::TYPE_ATTRIBUTE;
        return to_string(type) + ":" + to_string(names ? translated(data) : data);
    }

    string value(const Res_value& value, int source) {
        if (value.dataType != Res_value::TYPE_STRING) return plain(value.dataType, value.data);
        string text = pool(source)->string8ObjectAt(value.data).string();
        if (text.rfind("res/", 0) == 0) {
            auto [known, isNew] = files.try_emplace({source, text});
            if (isNew) known->second = content(file(source, text));
            return known->second;
        }
        for (auto span = pool(source)->styleAt(value.data); span && span->name.index != ResStringPool_span::END; span++) {
            text += string("<") + pool(source)->string8ObjectAt(span->name.index).string() + " " +
                    to_string(span->firstChar) + "-" + to_string(span->lastChar) + ">";
        }
        return text;
    }

    // The patched app's items stay as they lie, so that a wrong order shows. Only an attr's symbols have none.
    string joined(Items items) const {
        uint32_t first = items.empty() ? 0 : items[0].first;
        if (first == ResTable_map::ATTR_TYPE || (ids && !Res_INTERNALID(first))) {
            std::stable_sort(items.begin(), items.end(), [](auto& a, auto& b) { return a.first < b.first; });
        }
        string text;
        for (auto& [key, item] : items) text += to_string(key) + "=" + item + " ";
        return text;
    }

private:
    std::map<std::pair<int, string>, string> files;

    string content(const string& bytes) {
        ResXMLTree tree;
        if (bytes.rfind(string("\3\0", 2), 0) != 0 || tree.setTo(bytes.data(), bytes.size()) != NO_ERROR) {
            return "file " + to_string(std::hash<string>()(bytes));
        }
        auto utf8 = [](const char16_t* units) { return string(units ? String8(units).string() : ""); };
        string text;
        size_t length;
        for (auto event = tree.next(); event != ResXMLParser::END_DOCUMENT && event != ResXMLParser::BAD_DOCUMENT;
             event = tree.next()) {
            if (event == ResXMLParser::END_TAG) text += "/";
            if (event != ResXMLParser::START_TAG) continue;
            Items items;
            for (size_t index = 0; index < tree.getAttributeCount(); index++) {
                uint32_t id = tree.getAttributeNameResID(index);
                int type = tree.getAttributeDataType(index);
                string role = ssize_t(index) == tree.indexOfStyle() ? "style " : ssize_t(index) == tree.indexOfID() ? "id " : "";
                items.emplace_back(id ? translated(id) : UINT32_MAX,
                                   role + (type == Res_value::TYPE_STRING ? utf8(tree.getAttributeStringValue(index, &length))
                                                                          : plain(type, tree.getAttributeData(index))));
            }
            text += "<" + utf8(tree.getElementName(&length)) + " " + joined(items) + ">";
        }
        return text;
    }
};

// Android 9 and later.
class NewEngine : public Engine {
    vector<std::unique_ptr<const ApkAssets>> apks;
    AssetManager2 manager;

    const ResStringPool* pool(int cookie) override { return manager.GetStringPoolForCookie(cookie); }
    string file(int cookie, const string& path) override {
        return read(manager.OpenNonAsset(path, cookie, Asset::ACCESS_BUFFER).release());
    }

public:
    explicit NewEngine(const vector<string>& paths) {
        vector<const ApkAssets*> loaded;
        for (auto& path : paths) {
            loaded.push_back(apks.emplace_back(ApkAssets::Load(path)).get());
            if (!loaded.back()) throw std::runtime_error("AssetManager2 refuses " + path);
        }
        manager.SetApkAssets(loaded);
    }
    void configure(const ResTable_config& config) override { manager.SetConfiguration(config); }
    string asset(const string& name) override { return read(manager.Open(name, Asset::ACCESS_BUFFER).release()); }
    string resource(uint32_t id) override {
        Res_value found;
        ResTable_config config;
        uint32_t flags;
        int cookie = manager.GetResource(id, true, 0, &found, &config, &flags);
        if (cookie == kInvalidCookie) return "(none)";
        if (found.dataType != Res_value::TYPE_REFERENCE || found.data != id) return value(found, cookie);
        const ResolvedBag* bag = manager.GetBag(id);
        if (!bag) return "(no bag)";
        Items items;
        for (auto it = begin(bag); it != end(bag); it++) items.emplace_back(translated(it->key), value(it->value, it->cookie));
        return joined(items);
    }
};

// The last form of the engine before it.
class OldEngine : public Engine {
    AssetManager manager;

    const ResStringPool* pool(int block) override { return manager.getResources().getTableStringBlock(block); }
    string file(int block, const string& path) override {
        return read(manager.openNonAsset(manager.getResources().getTableCookie(block), path.c_str(), Asset::ACCESS_BUFFER));
    }

public:
    explicit OldEngine(const vector<string>& paths) {
        for (auto& path : paths) {
            if (!manager.addAssetPath(String8(path.c_str()), nullptr)) throw std::runtime_error("AssetManager refuses " + path);
        }
    }
    void configure(const ResTable_config& config) override { manager.setConfiguration(config); }
    string asset(const string& name) override { return read(manager.open(name.c_str(), Asset::ACCESS_BUFFER)); }
    string resource(uint32_t id) override {
        const ResTable& table = manager.getResources();
        Res_value found;
        ssize_t block = table.getResource(id, &found, true);
        if (block >= 0) return value(found, block);
        const ResTable::bag_entry* bag;
        ssize_t count = table.lockBag(id, &bag);
        if (count < 0) return "(none)";
        vector<ResTable::bag_entry> entries(bag, bag + count);
        table.unlockBag(bag);
        Items items;
        for (auto& it : entries) items.emplace_back(translated(it.map.name.ident), value(it.map.value, it.stringBlock));
        return joined(items);
    }
};

int main(int count, char** arguments) {
    const string framework = arguments[2];
    const vector<string> wanted{framework, arguments[3]};
    vector<string> patched{framework};
    patched.insert(patched.end(), arguments + 4, arguments + count);

    Ids ids;
    std::map<uint32_t, string> names;
    vector<string> configs, assets;
    std::ifstream questions(arguments[1]);
    for (string line; std::getline(questions, line);) {
        std::istringstream words(line);
        string kind, name;
        uint32_t id;
        words >> kind >> name;
        if (kind == "config") configs.push_back(name);
        if (kind == "asset") assets.push_back(line.substr(6));
        if ((kind == "resource" || kind == "identity") && words >> id) words >> ids[id];
        if (kind == "resource") names[id] = name;
    }

    long compared = 0, differing = 0;
    auto judge = [&](const char* engine, Engine&& expected, Engine&& actual) {
        expected.ids = &ids;
        auto compare = [&](const string& what, const string& want, const string& have) {
            compared += want != "(none)";
            if (want == have || differing++ >= 5) return;
            std::cout << engine << ": " << what << " is " << have.substr(0, 900) << "\n  not " << want.substr(0, 900) << "\n";
        };
        for (auto& name : assets) compare(name, expected.asset(name), actual.asset(name));
        for (auto& name : configs) {
            ConfigDescription config;
            if (name != "default" && !ConfigDescription::Parse(name, &config)) throw std::runtime_error("no such configuration: " + name);
            for (uint16_t level : {std::max<uint16_t>(config.sdkVersion, 21), std::max<uint16_t>(config.sdkVersion, 29)}) {
                config.sdkVersion = level;
                expected.configure(config);
                actual.configure(config);
                for (auto& [id, resource] : names) compare(resource + " in " + name, expected.resource(id), actual.resource(ids[id]));
            }
        }
    };
    judge("AssetManager2", NewEngine(wanted), NewEngine(patched));
    judge("ResTable", OldEngine(wanted), OldEngine(patched));
    if (!differing) std::cout << compared << "\n";
}
