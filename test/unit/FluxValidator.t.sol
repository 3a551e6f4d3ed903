// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {FluxAggregator} from "../../src/feeds/FluxAggregator.sol";
import {IFluxAggregator as IFlux} from "../../src/interfaces/IFluxAggregator.sol";
import {FluxTest} from "../helpers/FluxTest.sol";
import {RecordingValidator} from "../helpers/RecordingValidator.sol";
import {Vm} from "forge-std/Vm.sol";

/// @dev Fails without `need` gas, and otherwise gives a reply of `replySize` bytes.
contract CostlyValidator {
    uint256 private immutable NEED;
    uint256 private immutable REPLY_SIZE;

    constructor(uint256 need, uint256 replySize) {
        (NEED, REPLY_SIZE) = (need, replySize);
    }

    fallback() external {
        require(gasleft() >= NEED);
        uint256 size = REPLY_SIZE;
        assembly {
            return(0, size)
        }
    }
}

contract FluxValidatorTest is FluxTest {
    FluxAggregator private flux;

    function setUp() public override {
        super.setUp();
        flux = _aggregator(true, 1);
    }

    function test_aFailingValidatorEmitsAnEvent_withinANodesUsualGasLimit() public {
        RecordingValidator validator = new RecordingValidator();
        flux.setValidator(address(validator));
        for (uint32 round = 1; round <= 2; ++round) {
            validator.setMode(RecordingValidator.Mode(round));
            vm.expectEmit(address(flux));
            emit IFlux.ValidationFailed(address(validator), round);
            assertTrue(_submitWith(475_000, round));
            assertEq(flux.latestRound(), round);
        }
    }

    function test_noGasLimitSkipsAValidatorThatNeeds300k() public {
        flux.setValidator(address(new CostlyValidator(300_000, 0)));
        vm.recordLogs();
        uint256 gas = 100_000;
        while (!_submitWith(gas, 1)) gas += 500;
        _assertNoFailure();
    }

    function test_aValidatorGetsUpTo500k() public {
        flux.setValidator(address(new CostlyValidator(499_000, 0)));
        vm.recordLogs();
        assertTrue(_submitWith(2_000_000, 1));
        _assertNoFailure();

        address greedy = address(new CostlyValidator(500_000, 0));
        flux.setValidator(greedy);
        vm.expectEmit(address(flux));
        emit IFlux.ValidationFailed(greedy, 2);
        assertTrue(_submitWith(2_000_000, 2));
    }

    function test_aLongReplyCannotStopAnAnswer() public {
        flux.setValidator(address(new CostlyValidator(0, 350_000)));
        assertTrue(_submitWith(475_000, 1));
    }

    function _submitWith(uint256 gas, uint256 round) private returns (bool success) {
        vm.prank(_oracle(0));
        (success,) = address(flux).call{gas: gas}(abi.encodeCall(flux.submit, (round, 7)));
    }

    /// @dev The logs of reverted calls are recorded too, and must not contain the event either.
    function _assertNoFailure() private {
        Vm.Log[] memory logs = vm.getRecordedLogs();
        assertGt(logs.length, 0);
        for (uint256 i; i < logs.length; ++i) {
            assertNotEq(logs[i].topics[0], IFlux.ValidationFailed.selector);
        }
    }
}
