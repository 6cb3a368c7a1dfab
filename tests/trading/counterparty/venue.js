// A venue on jspurefix. It fills a fifth of each new order, and then does as it is asked.
// Usage: node venue.js PORT FOLDER. Every message, in and out, is printed.
require("reflect-metadata");
const { AsciiSession, EmptyLogFactory, SessionLauncher } = require("jspurefix");

const orders = new Map();
let reports = 0;

class Venue extends AsciiSession {
  constructor(config) {
    super(config);
    this.checkMsgIntegrity = true;
  }

  onApplicationMsg(kind, view) {
    const asked = view.toObject();
    if (kind === "D") {
      const quantity = asked.OrderQtyData.OrderQty;
      orders.set(asked.ClOrdID, { ...asked, id: `J${orders.size}`, quantity, filled: 0 });
    }
    const order = orders.get(asked.OrigClOrdID ?? asked.ClOrdID);
    orders.set((order.ClOrdID = asked.ClOrdID), order);
    if (kind === "D") {
      this.report(order, "0");
      order.filled = order.quantity / 5;
      this.report(order, "F", { LastQty: order.filled, LastPx: order.Price });
    } else if (kind === "H") {
      this.report(order, "I");
    } else {
      order.isCancelled = kind === "F";
      order.quantity = asked.OrderQtyData.OrderQty;
      this.report(order, kind === "F" ? "4" : "5", { OrigClOrdID: asked.OrigClOrdID });
    }
  }

  report(order, kind, more = {}) {
    this.send("8", {
      OrderID: order.id,
      ClOrdID: order.ClOrdID,
      Parties: { NoPartyIDs: ["A", "B"].map((PartyID) => ({ PartyID, PartyIDSource: "D", PartyRole: 1 })) },
      ExecID: `E${++reports}`,
      ExecType: kind,
      OrdStatus: order.isCancelled ? "4" : order.filled ? "1" : "0",
      Instrument: order.Instrument,
      Side: order.Side,
      OrderQtyData: { OrderQty: order.quantity },
      LeavesQty: order.isCancelled ? 0 : order.quantity - order.filled,
      CumQty: order.filled,
      AvgPx: order.filled && order.Price,
      TransactTime: new Date(),
      ...more,
    });
  }

  onDecoded(_kind, text) {
    console.log("in", text);
  }

  onEncoded(_kind, text) {
    console.log("out", text);
  }

  onLogon(_view, _user, password) {
    return password === "ficticia";
  }

  onReady() {}

  onStopped() {}
}

class Launcher extends SessionLauncher {
  makeFactory() {
    return { makeSession: (config) => new Venue(config) };
  }
}

const [port, directory] = process.argv.slice(2);
const tcp = { host: "127.0.0.1", port: Number(port) };
const application = { type: "acceptor", name: "venue", protocol: "ascii", dictionary: "qf44", tcp };
const session = { SenderCompId: "JSPF", TargetCompID: "PLATFORM", BeginString: "FIX.4.4", HeartBtInt: 5 };
new Launcher(null, { application, ...session, store: { type: "file", directory } }, new EmptyLogFactory()).exec();
