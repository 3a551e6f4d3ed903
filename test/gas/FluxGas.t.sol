// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {FeedProxy} from "../../src/feeds/FeedProxy.sol";
import {FluxAggregator} from "../../src/feeds/FluxAggregator.sol";
import {FluxTest} from "../helpers/FluxTest.sol";
import {VmSafe} from "forge-std/Vm.sol";

/// @notice Checks a round's gas as a share of what Chainlink's bytecode uses for the same submissions.
/// forge-config: default.isolate = true
contract FluxGasTest is FluxTest {
    FluxAggregator private answered;
    FeedProxy private proxy;

    function setUp() public override {
        vm.skip(vm.isContext(VmSafe.ForgeContext.Coverage), "coverage builds without the optimizer");
        super.setUp();
        answered = _aggregator(true, 1);
        _submit(answered, 0, 1, 2000e8);
        proxy = new FeedProxy(address(answered));
    }

    function test_round_of3() public {
        _assertRoundGas(3, 55);
    }

    function test_round_of7() public {
        _assertRoundGas(7, 55);
    }

    function test_round_of15() public {
        _assertRoundGas(15, 60);
    }

    function test_latestRoundData() public {
        _assertReadGas(address(answered), 2900);
    }

    function test_latestRoundData_throughProxy() public {
        _assertReadGas(address(proxy), 8500);
    }

    function _assertRoundGas(uint32 oracles, uint256 percent) private {
        uint256 ours = _fourthRound(_aggregator(true, oracles), oracles);
        uint256 theirs = _fourthRound(_aggregator(false, oracles), oracles);
        emit log_named_uint("ours", ours);
        emit log_named_uint("theirs", theirs);
        assertLe(ours * 100, theirs * percent);
    }

    function _fourthRound(FluxAggregator flux, uint256 oracles) private returns (uint256 gas) {
        for (uint256 round = 1; round <= 4; ++round) {
            gas = 0;
            for (uint256 i; i < oracles; ++i) {
                _submit(flux, i, round, 2000e8 + int256(uint256(uint24(bytes3(keccak256(abi.encode(round, i)))))));
                gas += vm.lastCallGas().gasTotalUsed;
            }
        }
    }

    /// @dev A call and not a static call, since only that is run as a transaction of its own.
    function _assertReadGas(address feed, uint256 limit) private {
        (bool success,) = feed.call(abi.encodeCall(answered.latestRoundData, ()));
        uint256 gas = vm.lastCallGas().gasTotalUsed - 21_064;
        emit log_named_uint("read", gas);
        assertTrue(success);
        assertLe(gas, limit);
    }
}
