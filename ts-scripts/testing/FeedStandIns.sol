// SPDX-License-Identifier: MIT
pragma solidity 0.6.6;

// Stand-ins for kinds of feed whose bytecode no package has.

contract OldAggregator {
  uint256 public latestRound;
  mapping(uint256 => int256) public getAnswer;
  mapping(uint256 => uint256) public getTimestamp;
  function add(uint256 id, int256 answer) external { latestRound = id; getAnswer[id] = answer; getTimestamp[id] = now; }
}

// Round n answers n at start + n * step, and every seventh is missing.
contract LongFeed {
  uint8 public decimals;
  uint80 count; uint256 start; uint256 step;
  constructor(uint80 count_, uint256 start_, uint256 step_) public { count = count_; start = start_; step = step_; }
  function latestRoundData() external view returns (uint80, int256, uint256, uint256, uint80) { return getRoundData(count); }
  function getRoundData(uint80 id) public view returns (uint80, int256, uint256, uint256, uint80) {
    require(id <= count && id % 7 != 0, "No data present");
    return (id, id, 0, start + id * step, id);
  }
}

// It has the bounds of Chainlink's OCR aggregators, and can refuse contracts as they do.
contract OcrFeed {
  uint8 public decimals = 2; string public description = "ETH / USD";
  int192 public minAnswer; int192 public maxAnswer; int256 answer; bool isClosed;
  constructor(int192 min, int192 max, int256 answer_, bool isClosed_) public { minAnswer = min; maxAnswer = max; answer = answer_; isClosed = isClosed_; }
  function latestRoundData() external view returns (uint80, int256, uint256, uint256, uint80) {
    require(!isClosed || msg.sender == tx.origin, "No access");
    return (1, answer, now, now, 1);
  }
}

// The events and views of libocr's aggregators, with no signatures checked. Each round pays 1 LINK an oracle and 2 more.
contract OcrBase {
  event AnswerUpdated(int256 indexed current, uint256 indexed roundId, uint256 updatedAt);
  uint8 public decimals = 2; string public description = "BTC / USD";
  int256 public linkAvailableForPayment = 1e24; address[] list; uint32 round;
  function setLink(int256 amount) external { linkAvailableForPayment = amount; }
  function answerAlone(int192 answer) external { emit AnswerUpdated(answer, ++round, now); }
}

contract Ocr1 is OcrBase {
  event ConfigSet(uint32 previousConfigBlockNumber, uint64 configCount, address[] signers, address[] transmitters, uint8 threshold, uint64 encodedConfigVersion, bytes encoded);
  event NewTransmission(uint32 indexed aggregatorRoundId, int192 answer, address transmitter, int192[] observations, bytes observers, bytes32 rawReportContext);
  function transmitters() external view returns (address[] memory) { return list; }
  function getBilling() external pure returns (uint32, uint32, uint32, uint32, uint32) { return (7, 7, 7, 1e9, 2e9); }
  function setConfig(address[] memory all) public { list = all; emit ConfigSet(0, 1, new address[](all.length), all, 1, 1, ""); }
  function transmit(int192[] memory values, bytes memory observers) public {
    emit NewTransmission(++round, values[values.length / 2], msg.sender, values, observers, 0);
    emit AnswerUpdated(values[values.length / 2], round, now);
  }
}

contract Ocr2 is OcrBase {
  event ConfigSet(uint32 previousConfigBlockNumber, bytes32 configDigest, uint64 configCount, address[] signers, address[] transmitters, uint8 f, bytes onchainConfig, uint64 offchainConfigVersion, bytes offchainConfig);
  event NewTransmission(uint32 indexed aggregatorRoundId, int192 answer, address transmitter, uint32 observationsTimestamp, int192[] observations, bytes observers, int192 juelsPerFeeCoin, bytes32 configDigest, uint40 epochAndRound);
  function getTransmitters() external view returns (address[] memory) { return list; }
  function getBilling() external pure returns (uint32, uint32, uint32, uint32, uint24) { return (7, 7, 1e9, 2e9, 7); }
  function setConfig(address[] memory all) public { list = all; emit ConfigSet(0, 0, 1, new address[](all.length), all, 1, "", 1, ""); }
  function transmit(int192[] memory values, bytes memory observers) public {
    emit NewTransmission(++round, values[values.length / 2], msg.sender, uint32(now), values, observers, 1, 0, 1);
    emit AnswerUpdated(values[values.length / 2], round, now);
  }
}

// Which round DualAggregator 1.0.0 gives to which caller, and what it logs. A report is known here by its answer alone.
contract Dual {
  event AnswerUpdated(int256 indexed current, uint256 indexed roundId, uint256 updatedAt);
  event SecondaryRoundIdUpdated(uint32 indexed secondaryRoundId);
  event PrimaryFeedUnlocked(uint32 indexed primaryRoundId);
  uint8 public decimals; string public description = "ETH / USD"; string public typeAndVersion;
  int256 public minAnswer = 1; int256 public maxAnswer = 2**176 - 1;
  address immutable svrProxy; uint256 cutoff; uint32 newest; uint32 auctioned; bool isLocked;
  mapping(uint256 => int256) answers; mapping(uint256 => uint256) times;
  constructor(address proxy, uint256 cutoff_, string memory version) public { svrProxy = proxy; cutoff = cutoff_; typeAndVersion = version; }
  function record(int256 answer) private { answers[++newest] = answer; times[newest] = now; emit AnswerUpdated(answer, newest, now); }
  function transmit(int256 answer) external {
    if (isLocked && answers[newest] == answer) emit PrimaryFeedUnlocked(newest); else record(answer);
    isLocked = false;
  }
  function transmitSecondary(int256 answer) external {
    uint32 id = newest;
    while (id > auctioned && answers[id] != answer) id--;
    if (id == auctioned) { id = newest + 1; isLocked = true; }
    emit SecondaryRoundIdUpdated(auctioned = id);
    if (id > newest) record(answer);
  }
  function latestRound() public view returns (uint256 id) {
    id = newest;
    if (msg.sender != svrProxy) return isLocked && id == auctioned && times[id] == now ? id - 1 : id;
    if (times[auctioned] + cutoff >= now) return auctioned;
    while (id > auctioned && times[id] + cutoff >= now) id--;
  }
  function latestRoundData() external view returns (uint80, int256, uint256, uint256, uint80) { return getRoundData(uint80(latestRound())); }
  function getRoundData(uint80 id) public view returns (uint80, int256, uint256, uint256, uint80) {
    if (id <= latestRound()) return (id, answers[id], times[id], times[id], id);
  }
}

// It looks like a proxy, and serves ten times what its aggregator announces.
contract Scaler {
  LongFeed public aggregator; uint16 public phaseId = 1; uint8 public decimals;
  constructor(LongFeed feed) public { aggregator = feed; }
  function latestRoundData() external view returns (uint80 id, int256 answer, uint256, uint256 time, uint80) {
    (id, answer, , time, ) = aggregator.latestRoundData();
    return (id + 2**64, answer * 10, time, time, id + 2**64);
  }
}

// It gives another feed's rounds, and has neither events nor phases of its own.
contract Wrapper {
  LongFeed feed;
  constructor(LongFeed feed_) public { feed = feed_; }
  function decimals() external view returns (uint8) { return feed.decimals(); }
  function latestRoundData() external view returns (uint80, int256, uint256, uint256, uint80) { return feed.latestRoundData(); }
  function getRoundData(uint80 id) external view returns (uint80, int256, uint256, uint256, uint80) { return feed.getRoundData(id); }
}

// It has acceptOwnership and pendingOwner for a proposal of its own, but its transferOwnership is final.
contract FinalTransfer {
  address public owner = msg.sender;
  address public pendingOwner;
  function proposeOwner(address to) external { require(msg.sender == owner); pendingOwner = to; }
  function acceptOwnership() external { require(msg.sender == pendingOwner); owner = msg.sender; }
  function transferOwnership(address to) external { require(msg.sender == owner); owner = to; }
}

/// @notice The metadata of an ERC-20 token.
contract NamedToken {
    string public symbol;
    uint8 public decimals;
    uint256 public totalSupply;

    constructor(string memory symbol_, uint8 decimals_) public {
        (symbol, decimals) = (symbol_, decimals_);
    }
}

/// @notice The views of an ERC-4626 vault. It converts as OpenZeppelin's does, with one virtual share and asset.
contract RateVault is NamedToken {
    address public asset;
    uint256 public totalAssets;

    constructor(string memory symbol_, uint8 decimals_, address asset_) public NamedToken(symbol_, decimals_) {
        asset = asset_;
    }

    function setTotals(uint256 assets, uint256 shares) external {
        (totalAssets, totalSupply) = (assets, shares);
    }

    function convertToAssets(uint256 shares) external view returns (uint256) {
        return shares * (totalAssets + 1) / (totalSupply + 1);
    }
}
