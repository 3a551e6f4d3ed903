// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {IFluxAggregator as IFlux} from "../../../src/interfaces/IFluxAggregator.sol";
import {ThreeOraclesTest} from "../../helpers/ThreeOraclesTest.sol";

contract FluxSettingsTest is ThreeOraclesTest {
    function test_constructor_takesEachSetting() public {
        flux = _create(abi.encode(link, 7, 60, link, -3, 9, 6, "A / B"));
        _assertTerms(7, 0, 0, 0, 60);
        assertEq(flux.validator(), address(link));
        assertEq(flux.minSubmissionValue(), -3);
        assertEq(flux.maxSubmissionValue(), 9);
        assertEq(flux.decimals(), 6);
        assertEq(flux.description(), "A / B");
        assertEq(flux.latestTimestamp(), START - 60);
    }

    function test_constructor_takesOneValueAsTheRange_andATimeoutAsOldAsTheChain() public {
        flux = _create(abi.encode(link, 0, START, address(0), 5, 5, 8, ""));
        assertEq(flux.timeout(), START);
    }

    function test_eachSetting_isOwnerOnly() public {
        _expectNotOwner();
        flux.updateFutureRounds(PAYMENT, 2, 3, 0, TIMEOUT);
        _expectNotOwner();
        flux.changeOracles(none, none, none, 2, 3, 0);
        // If only its final `updateFutureRounds` checked the owner, this would fail for another reason.
        _expectNotOwner();
        flux.changeOracles(_oracles(9, 1), none, none, 2, 3, 0);
        _expectNotOwner();
        flux.setRequesterPermissions(stranger, true, 0);
        _expectNotOwner();
        flux.setValidator(address(link));
    }

    function test_updateFutureRounds_setsEachTerm() public {
        vm.expectEmit(address(flux));
        emit IFlux.RoundDetailsUpdated(7, 1, 3, 2, 60);
        flux.updateFutureRounds(7, 1, 3, 2, 60);
        _assertTerms(7, 1, 3, 2, 60);
    }

    function test_changeOracles_setsTheCounts_andKeepsPayAndTimeout() public {
        vm.expectEmit(address(flux));
        emit IFlux.RoundDetailsUpdated(PAYMENT, 1, 2, 3, TIMEOUT);
        flux.changeOracles(none, _oracles(3, 1), _admins(3, 1), 1, 2, 3);
        _assertTerms(PAYMENT, 1, 2, 3, TIMEOUT);
    }

    function test_counts_areAcceptedExactlyWhenARoundCouldWork() public {
        for (uint32 left = 4; left > 0; --left) {
            uint32 count = left - 1;
            for (uint32 i; i < 5 * 5; ++i) {
                (uint32 min, uint32 max) = (i / 5, i % 5);
                if (min > max || max > count || (min == 0 && count > 0)) {
                    vm.expectRevert(abi.encodeWithSelector(IFlux.InvalidSubmissionCounts.selector, min, max, count));
                }
                flux.updateFutureRounds(PAYMENT, min, max, 0, TIMEOUT);
            }
            uint32 least = count > 1 ? 1 : 0;
            if (count > 0) flux.changeOracles(_oracles(count - 1, 1), none, none, least, least, 0);
        }
    }

    function test_restartDelay_mustLeaveAnOracleThatCanStart() public {
        vm.expectRevert(abi.encodeWithSelector(IFlux.RestartDelayTooLong.selector, 4, 3));
        flux.updateFutureRounds(PAYMENT, 2, 3, 4, TIMEOUT);
        vm.expectRevert(abi.encodeWithSelector(IFlux.RestartDelayTooLong.selector, 1, 1));
        flux.changeOracles(_oracles(0, 2), none, none, 1, 1, 1);

        flux.changeOracles(_oracles(0, 3), none, none, 0, 0, 9);
        assertEq(flux.restartDelay(), 9);
    }

    function test_setValidator_emitsOnlyOnAChange() public {
        vm.expectEmit(address(flux));
        emit IFlux.ValidatorUpdated(address(0), address(link));
        flux.setValidator(address(link));
        assertEq(flux.validator(), address(link));

        vm.recordLogs();
        flux.setValidator(address(link));
        assertEq(vm.getRecordedLogs().length, 0);

        vm.expectEmit(address(flux));
        emit IFlux.ValidatorUpdated(address(link), address(0));
        flux.setValidator(address(0));
        vm.expectCall(address(0), "", 0);
        _answer(1, 5);
    }

    function test_aRequester_startsRoundsWhileItIsAllowed() public {
        _assertNotARequester();
        vm.expectEmit(address(flux));
        emit IFlux.RequesterPermissionsSet(stranger, true, 0);
        flux.setRequesterPermissions(stranger, true, 0);

        assertEq(_request(), 1);
        assertEq(_state(0, 1).startedAt, START);
        vm.expectRevert(abi.encodeWithSelector(IFlux.RoundStillOpen.selector, 1));
        _request();
        _answer(1, 5);
        assertEq(_request(), 2);

        vm.expectEmit(address(flux));
        emit IFlux.RequesterPermissionsSet(stranger, false, 4);
        flux.setRequesterPermissions(stranger, false, 4);
        _assertNotARequester();
    }

    function test_aRequester_waitsOutItsDelay_whichOnlyANewGrantChanges() public {
        flux.setRequesterPermissions(stranger, true, 2);
        _request();
        _answer(1, 5);
        vm.recordLogs();
        flux.setRequesterPermissions(stranger, true, 0);
        assertEq(vm.getRecordedLogs().length, 0);

        for (uint256 round = 2; round < 4; ++round) {
            vm.expectRevert(abi.encodeWithSelector(IFlux.MustWaitToStartRound.selector, round, 4));
            _request();
            _answer(round, 5);
        }
        assertEq(_request(), 4);
        _answer(4, 5);

        flux.setRequesterPermissions(stranger, false, 0);
        flux.setRequesterPermissions(stranger, true, 9);
        assertEq(_request(), 5);
    }

    function _request() private returns (uint80) {
        vm.prank(stranger);
        return flux.requestNewRound();
    }

    function _assertNotARequester() private {
        vm.expectRevert(abi.encodeWithSelector(IFlux.NotRequester.selector, stranger));
        _request();
    }

    function _assertTerms(uint256 payment, uint256 min, uint256 max, uint256 delay, uint256 timeout) private view {
        assertEq(flux.paymentAmount(), payment);
        assertEq(flux.minSubmissionCount(), min);
        assertEq(flux.maxSubmissionCount(), max);
        assertEq(flux.restartDelay(), delay);
        assertEq(flux.timeout(), timeout);
    }
}
