// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {FeedProxy} from "../../src/feeds/FeedProxy.sol";
import {Reference} from "../helpers/Reference.sol";
import {AggregatorV3Interface} from "@chainlink/contracts/src/v0.8/shared/interfaces/AggregatorV3Interface.sol";
import {Test} from "forge-std/Test.sol";
import {VmSafe} from "forge-std/Vm.sol";

/// @dev Reads a feed as a transaction, which a static call from the test itself would not be.
contract ReadMeter {
    function measure(AggregatorV3Interface feed) external returns (uint256 used) {
        bytes memory data = abi.encodeCall(feed.latestRoundData, ());
        used = gasleft();
        (bool success,) = address(feed).call(data);
        used -= gasleft();
        require(success, "the read failed");
    }
}

/// forge-config: default.isolate = true
contract FeedProxyGasTest is Test {
    // 8,500 for a read through the proxy, less 2,900 for the aggregator's own.
    uint256 private constant OVERHEAD_LIMIT = 5600;
    uint256 private constant COLD_SLOT_AND_CALL = 2100 + 2600;

    ReadMeter private meter = new ReadMeter();
    AggregatorV3Interface private aggregator;
    AggregatorV3Interface private ours;
    AggregatorV3Interface private chainlinks;

    function setUp() public {
        vm.skip(vm.isContext(VmSafe.ForgeContext.Coverage), "coverage builds without the optimizer");
        aggregator = Reference.mockV3Aggregator(8, 2000e8);
        ours = new FeedProxy(address(aggregator));
        chainlinks = Reference.aggregatorProxy(address(aggregator));
    }

    function test_latestRoundData_overhead() public {
        uint256 direct = meter.measure(aggregator);
        uint256 overhead = meter.measure(ours) - direct;
        emit log_named_uint("FeedProxy adds", overhead);
        emit log_named_uint("AggregatorProxy adds", meter.measure(chainlinks) - direct);

        assertGt(overhead, COLD_SLOT_AND_CALL, "not measured cold");
        assertLe(overhead, OVERHEAD_LIMIT);
    }
}
