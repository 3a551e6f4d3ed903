// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {GuardedFeed} from "../../src/feeds/GuardedFeed.sol";
import {PriceConverter} from "../../src/libraries/PriceConverter.sol";
import {AggregatorV3Interface} from "@chainlink/contracts/src/v0.8/shared/interfaces/AggregatorV3Interface.sol";
import {Test} from "forge-std/Test.sol";

/// @dev Needs `cost` gas. With less, it reverts with a reason and leaves the gas unspent. That is the worst case for a
/// guard, and resembles a deep chain of calls whose last one runs out of gas.
contract CostlyFeed {
    uint8 public constant decimals = 8;
    string public description = "ETH / USD";
    int256 private answer;
    uint256 private cost;

    constructor(int256 answer_, uint256 cost_) {
        (answer, cost) = (answer_, cost_);
    }

    function latestRoundData() external view returns (uint80, int256, uint256, uint256, uint80) {
        require(gasleft() >= cost, "inner call failed");
        return (1, answer, block.timestamp, block.timestamp, 1);
    }
}

contract GuardedFeedStarvationTest is Test {
    uint256 private constant COSTLY = 450_000;

    function test_noGasLimitForcesTheFallback() public {
        GuardedFeed guard = _guard(new CostlyFeed(2000e8, COSTLY), new CostlyFeed(1000e8, 0), 0);
        uint256 served;
        uint256 starved;
        for (uint256 gas = 5000; gas < 700_000; gas += 1000) {
            (bool success, bytes memory reply) = _read(guard, gas);
            if (success) assertEq(reply, abi.encode(2000e8));
            if (success) ++served;
            else if (_selectorOf(reply) == GuardedFeed.TooLittleGasToJudgeFeed.selector) ++starved;
        }
        assertGt(served, 100);
        assertGt(starved, 100);
    }

    function test_noGasLimitSkipsTheComparison() public {
        GuardedFeed guard = _guard(new CostlyFeed(2000e8, 0), new CostlyFeed(1000e8, COSTLY), 100);
        uint256 compared;
        for (uint256 gas = 5000; gas < 700_000; gas += 1000) {
            (bool success, bytes memory reply) = _read(guard, gas);
            assertFalse(success);
            if (_selectorOf(reply) == GuardedFeed.FeedsDisagree.selector) ++compared;
        }
        assertGt(compared, 100);
    }

    /// @dev Near the allowance a feed may be too costly or not, but the caller's gas must not decide which.
    function testFuzz_theCallersGasNeverChoosesTheFeed(uint256 cost, uint256 gas) public {
        GuardedFeed guard = _guard(new CostlyFeed(2000e8, bound(cost, 470_000, 500_000)), new CostlyFeed(1000e8, 0), 0);
        int256 expected = guard.latestAnswer();
        (bool success, bytes memory reply) = _read(guard, bound(gas, 480_000, 540_000));
        if (success) assertEq(reply, abi.encode(expected));
        else assertEq(_selectorOf(reply), GuardedFeed.TooLittleGasToJudgeFeed.selector);
    }

    function test_aFailureWithLittleGas_namesWhatWasLeftAndWhatIsNeeded() public {
        GuardedFeed guard = _guard(new CostlyFeed(2000e8, COSTLY), new CostlyFeed(1000e8, 0), 0);
        (, bytes memory reply) = _read(guard, 300_000);
        // The selector, padded in front to a word.
        (, uint256 gasLeft, uint256 needed) =
            abi.decode(bytes.concat(new bytes(28), reply), (uint256, uint256, uint256));
        assertApproxEqAbs(gasLeft, 280_000, 20_000);
        assertEq(needed, 517_936);
    }

    function test_aFailureWithNoReason_countsOnlyWithTheWholeAllowance_fromEitherFeed() public {
        CostlyFeed[2] memory feeds = [new CostlyFeed(2000e8, 0), new CostlyFeed(1000e8, 0)];
        GuardedFeed guard = _guard(feeds[0], feeds[1], 100);
        for (uint256 i; i < feeds.length; ++i) {
            vm.mockCallRevert(address(feeds[i]), abi.encodeCall(CostlyFeed.latestRoundData, ()), "");
            vm.expectPartialRevert(GuardedFeed.TooLittleGasToJudgeFeed.selector);
            guard.latestAnswer{gas: 400_000}();
            assertEq(guard.latestAnswer(), i == 0 ? int256(1000e8) : int256(2000e8));
            vm.clearMockedCalls();
        }
    }

    function test_eachReadOfAFeed_gets500000Gas() public {
        GuardedFeed guard = _guard(new CostlyFeed(2000e8, 0), new CostlyFeed(2001e8, 0), 0);
        vm.expectCall(address(guard), 0, 500_000, abi.encodeCall(guard.probe, GuardedFeed.Source.Primary));
        vm.expectCall(address(guard), 0, 500_000, abi.encodeCall(guard.lastWord, GuardedFeed.Source.Secondary));
        guard.latestAnswer();
    }

    function test_healthyFeedsNeedNoSpareGas() public {
        GuardedFeed guard = _guard(new CostlyFeed(2000e8, 0), new CostlyFeed(2001e8, 0), 100);
        assertEq(guard.latestAnswer{gas: 60_000}(), 2000e8);
    }

    function test_aPrimaryThatBurnsAllItsGasCannotBlockTheFallback() public {
        CostlyFeed primary = new CostlyFeed(2000e8, 0);
        GuardedFeed guard = _guard(primary, new CostlyFeed(1000e8, 0), 0);
        vm.etch(address(primary), hex"fe");
        assertEq(guard.latestAnswer{gas: 600_000}(), 1000e8);
    }

    function _guard(CostlyFeed primary, CostlyFeed secondary, uint256 bps) private returns (GuardedFeed) {
        return new GuardedFeed(
            PriceConverter.withMaxAge(AggregatorV3Interface(address(primary)), 1 hours),
            PriceConverter.withMaxAge(AggregatorV3Interface(address(secondary)), 1 hours),
            bps
        );
    }

    function _selectorOf(bytes memory reply) private pure returns (bytes4) {
        // forge-lint: disable-next-line(unsafe-typecast)
        return bytes4(reply);
    }

    function _read(GuardedFeed guard, uint256 gas) private view returns (bool, bytes memory) {
        return address(guard).staticcall{gas: gas}(abi.encodeCall(guard.latestAnswer, ()));
    }
}
